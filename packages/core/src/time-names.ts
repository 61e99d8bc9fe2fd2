const TIME_NAME =
  /^(t|time|(time)?(step|slot)|period|stage|minute|hour|day|date|week|month|quarter|season|year|shift|stunde|tag|woche|monat|jahr|heure|jour|mois|hora|d[ií]a|mes)e?s?\d?$/i;

/** Whether a set with this name runs over time. */
export const isTimeName = (name: string): boolean => TIME_NAME.test(name.replace(/[\s_-]/g, ""));
