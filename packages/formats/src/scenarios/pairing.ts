import { LabelSet } from "../labels.js";
import { readDates } from "../tables/dates.js";
import { counted, quote, suggest } from "../wording.js";
import type { Member } from "./member.js";

// Which quantities move together, and which of their rows belong to one scenario.

/** Quantities that share their rows. The first speaks for all. */
export type Family = readonly Member[];

/** Pairing every two of more tables or rows than this would cost more than its warning is worth. */
const [MOST_COMPARED_TABLES, MOST_COMPARED_ROWS] = [30, 200_000];

function requireSameScenarios([lead, ...others]: Family): void {
  for (const { count, scenarioNames: ours, file, place } of others) {
    const rule = `Quantities from one file move together, but ${quote(lead.name)} has`;
    const isApart = file?.sheet !== lead.file?.sheet;
    const remedy = isApart ? ` To pair them by name, give "with: ${lead.name}".` : "";
    if (count !== lead.count) {
      throw place.fault(`${rule} ${counted(lead.count, "scenario")} and this has ${count}.${remedy}`);
    }
    if (!isApart) continue;
    const theirs = lead.scenarioNames;
    const differs = ours && theirs ? ours.findIndex((name, s) => name !== theirs[s]) : -1;
    if (differs >= 0) {
      const [own, other] = [ours?.[differs], theirs?.[differs]].map(quote);
      throw place.fault(`${rule} the scenario ${other} where this has ${own}.${remedy}`);
    }
    place.warn(`This moves together with ${quote(lead.name)}, row by row, as both sheets are in one file.`);
  }
}

function partnerOf({ name, entry, place }: Member, members: readonly Member[]): Member | undefined {
  if (entry.with === undefined) return undefined;
  const others = members.filter((other) => other.name !== name);
  const partner = others.find((other) => other.name.normalize() === entry.with?.normalize());
  if (partner) return partner;
  const hint = suggest(
    entry.with,
    others.map((other) => other.name),
  );
  throw place.at("with").fault(`${quote(entry.with)} is no other quantity with a table of scenarios.${hint}`);
}

/** Sorts quantities into independent groups, each of the families that `with` ties together. */
export function groupsOf(members: readonly Member[]): Family[][] {
  const pairedSheets = new Set(members.filter(({ entry }) => entry.with !== undefined).map(({ file }) => file?.sheet));
  const families = new Map<unknown, Member[]>();
  const familyOf = new Map<Member, Family>();
  for (const member of members) {
    const { file } = member;
    const key = !file ? member : pairedSheets.has(file.sheet) ? file.sheet : file.identity;
    const family = families.get(key) ?? [];
    family.push(member);
    families.set(key, family);
    familyOf.set(member, family);
  }
  const groupOf = new Map<Family | undefined, Family[]>();
  for (const family of families.values()) {
    requireSameScenarios(family);
    groupOf.set(family, [family]);
  }
  for (const member of members.filter(({ entry }) => entry.with !== undefined)) {
    const [theirs, ours] = [partnerOf(member, members), member].map(
      (one) => groupOf.get(one && familyOf.get(one)) ?? [],
    );
    if (ours === theirs) continue;
    theirs.push(...ours);
    for (const family of ours) groupOf.set(family, theirs);
  }
  return [...new Set(groupOf.values())];
}

/** The names with their dates in one spelling, for each way to read them. */
function datedNames(member: Member): string[][] {
  const [lead, ...others] = member.nameParts();
  const whole = readDates(member.scenarioNames ?? []).map((times) => Array.from(times, String));
  if (whole.length > 0 || others.length === 0) return whole;
  const finer = (s: number) => others.map(({ cells }) => cells[s].replace(/^0+(?=\d)/, ""));
  return readDates(lead.cells).map((times) => Array.from(times, (time, s) => [time, ...finer(s)].join("/")));
}

const pairedCount = (rows: Int32Array) => rows.reduce((count, row) => count + Number(row >= 0), 0);

/** For each scenario of `lead`, the one of `other` with the same name, or -1. Dates match however they are written. */
function partnerRows(lead: Member, other: Member): Int32Array {
  const match = (ours: readonly string[], theirs: readonly string[]) => {
    const set = new LabelSet("scenarios", theirs);
    return Int32Array.from(ours, (name) => set.find(name));
  };
  const asWritten = match(lead.scenarioNames ?? [], other.scenarioNames ?? []);
  if (pairedCount(asWritten) === Math.min(lead.count, other.count)) return asWritten;
  const theirs = datedNames(other);
  return (theirs.length > 0 ? datedNames(lead) : [])
    .flatMap((ours) => theirs.map((names) => match(ours, names)))
    .reduce((best, rows) => (pairedCount(rows) > pairedCount(best) ? rows : best), asWritten);
}

function requireNames({ scenarioNames, origin, place, file }: Member): void {
  const remedy = file ? `List the columns that name them under "scenario".` : "Give them as a map by name.";
  if (!scenarioNames)
    throw place.fault(`"with" pairs scenarios by name, but there are no names in ${origin}. ${remedy}`);
  const repeated = new LabelSet("scenarios", scenarioNames).repeated();
  if (repeated === undefined) return;
  throw place.fault(`"with" pairs scenarios by name, but ${origin} has ${quote(repeated)} twice. ${remedy}`);
}

/** For each scenario of `lead`, its row in `other` or -1. */
export function pairRows(lead: Member, other: Member): Int32Array {
  for (const member of [lead, other]) requireNames(member);
  const rows = partnerRows(lead, other);
  const paired = rows.filter((row) => row >= 0);
  if (paired.length > 0 && new Set(paired).size === paired.length) return rows;
  const [ours, theirs] = [other, lead].map(
    ({ origin, scenarioNames }) => `${origin}, such as ${quote(scenarioNames?.[0])}`,
  );
  throw other.place.fault(`The names in ${ours}, do not pair one to one with those in ${theirs}.`);
}

/** Notes independent tables whose scenarios have the same names, as observations of the same days do. */
export function noteNamesakes(groups: readonly Family[][]): void {
  const isNamed = (member: Member) =>
    member.scenarioNames !== undefined &&
    member.count > 1 &&
    member.count <= MOST_COMPARED_ROWS &&
    member.nameParts().some(({ header, cells }) => header !== "" || !/^[01]$/.test(cells[0]));
  const leads = groups
    .slice(0, groups.length > 1 ? MOST_COMPARED_TABLES : 0)
    .map(([[lead]]) => lead)
    .filter(isNamed);
  for (const [k, ours] of leads.entries()) {
    const isNamesake = (other: Member) => pairedCount(partnerRows(other, ours)) > Math.min(other.count, ours.count) / 2;
    const namesake = leads.slice(0, k).find(isNamesake);
    if (!namesake) continue;
    ours.place.warn(
      `These scenarios have the same names as those of ${quote(namesake.name)}, but are taken as independent of them. ` +
        `If they move together, give "with: ${namesake.name}".`,
    );
  }
}
