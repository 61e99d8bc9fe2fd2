/** Told apart with any common colour blindness, and in grey. */
export const COLORS = {
  plan: "#1763b0",
  bound: "#b36200",
  gap: "#dfe7f0",
  holds: "#8fb4d9",
  fails: "#c2261d",
  missed: "#e0a39e",
};

/** For the lines of one chart. The dashes tell them apart where the colours do not. */
export const LINE_STYLES = [
  { color: COLORS.plan, dashes: "none" },
  { color: COLORS.bound, dashes: "7 4" },
  { color: "#00795c", dashes: "1 4" },
  { color: "#a8457f", dashes: "10 4 1 4" },
  { color: "#1b2430", dashes: "3 5" },
  { color: "#56a5d6", dashes: "15 5" },
];

// A grid has a shadow at its right edge for as long as there is more to scroll to.
export const STYLE = `
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { margin: 0 auto; padding: 2rem 1.25rem; max-width: 57.5rem; color: #1b2430; background: #fff;
  font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 2rem; line-height: 1.2; }
h2 { margin: 2rem 0 0.4rem; font-size: 1.25rem; break-after: avoid; }
h3 { margin: 1rem 0 0; font-size: 1rem; break-after: avoid; }
p { margin: 0.4rem 0; }
.verdict { font-size: 1.2rem; }
code { display: block; margin: 0.2rem 0; padding: 0.3rem 0.6rem; background: #f6f8fa; border-radius: 4px; font-size: 0.875rem; }
.cards small { font-size: 1rem; font-weight: 400; }
.ramp { display: inline-block; width: 7rem; height: 0.7rem; border: 1px solid #d5dbe3; }
.quiet, figcaption, th { color: #55606e; font-size: 0.875rem; }
.cards { display: flex; flex-wrap: wrap; gap: 0.75rem; margin: 1.25rem 0; }
.cards div { flex: 1 1 10rem; padding: 0.7rem 1rem; border: 1px solid #d5dbe3; border-radius: 6px; }
.cards b { display: block; font-size: 1.6rem; line-height: 1.3; }
.plan { color: ${COLORS.plan}; }
.bound { color: ${COLORS.bound}; }
.fails { color: ${COLORS.fails}; }
.note { padding: 0.5rem 0.9rem; border-left: 3px solid #d5dbe3; background: #f6f8fa; font-size: 0.9rem; }
figure { margin: 0.75rem 0; }
figcaption { margin-top: 0.4rem; }
figure, tr, .cards { break-inside: avoid; }
svg { max-width: 100%; height: auto; font-size: 13px; }
.narrow { display: none; }
.key { display: inline-block; margin-right: 0.8rem; }
.grid { overflow-x: auto; background: linear-gradient(#fff, #fff) right / 1.5rem 100% no-repeat local,
  linear-gradient(to left, #9aa6b5, #fff) right / 1rem 100% no-repeat; }
.grid table { width: auto; min-width: 50%; overflow-wrap: normal; }
.whole table { width: 100%; }
.grid td:first-child { white-space: nowrap; }
h3 .quiet { font-weight: 400; }
table { width: 100%; margin: 0.5rem 0; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #e6eaef; text-align: left; }
th { font-weight: 600; }
.number { text-align: right; white-space: nowrap; }
.track { width: 34vw; max-width: 26rem; }
.track div { height: 0.7rem; background: ${COLORS.holds}; }
summary { cursor: pointer; color: ${COLORS.plan}; }
footer { margin-top: 2rem; }
@media screen and (max-width: 600px) { .wide { display: none; } .narrow { display: block; } .narrow svg { width: 100%; }
  .track { width: 14vw; } table { font-size: 0.875rem; } }
@media print { body { padding: 0; font-size: 11pt; } .grid { overflow: visible; font-size: 8pt; background: none; } details:not([open]) { display: none; } }
`;
