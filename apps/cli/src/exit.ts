export const EXIT = { result: 0, ownFault: 1, badInput: 2, noPlan: 3 } as const;
