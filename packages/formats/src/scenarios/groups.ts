import { isOn } from "../document/validate.js";
import { counted, quote, suggest } from "../wording.js";
import type { Member } from "./member.js";
import { sharedCount } from "./pairing.js";

// Which quantities move together.

/** Quantities that share their rows. The first speaks for all. */
export type Family = readonly Member[];

/** Families whose rows are paired by name. */
export type Group = readonly Family[];

/** Comparing each table with more earlier ones than this would cost more than it is worth. */
const MOST_COMPARED_TABLES = 30;

const homeOf = ({ layout }: Member) => layout?.table.home;

function requireSameScenarios([lead, ...others]: Family): void {
  for (const member of others) {
    const { count, rowNames: ours, place } = member;
    const rule = `Quantities from one file move together, but ${quote(lead.name)} has`;
    const isApart = homeOf(member) !== homeOf(lead);
    const remedy = isApart ? ` To pair them by name, give "with: ${lead.name}".` : "";
    if (count !== lead.count) {
      throw place.fault(`${rule} ${counted(lead.count, "scenario")} and this has ${count}.${remedy}`);
    }
    if (!isApart) continue;
    const theirs = lead.rowNames;
    const differs = ours && theirs ? ours.findIndex((name, s) => name !== theirs[s]) : -1;
    if (differs >= 0) {
      const [own, other] = [ours?.[differs], theirs?.[differs]].map(quote);
      throw place.fault(`${rule} the scenario ${other} where this has ${own}.${remedy}`);
    }
    place.warn(`This moves together with ${quote(lead.name)}, row by row, as both sheets are in one file.`);
  }
}

function partnerOf({ name, entry, place }: Member, members: readonly Member[]): Member {
  const others = members.filter((other) => other.name !== name);
  const partner = others.find((other) => other.name.normalize() === entry.with?.normalize());
  if (partner) return partner;
  const hint = suggest(
    entry.with ?? "",
    others.map((other) => other.name),
  );
  throw place.at("with").fault(`${quote(entry.with)} is no other quantity with a table of scenarios.${hint}`);
}

/** Sorts quantities into independent groups. One file ties its quantities together, and `with` ties files. */
export function groupsOf(members: readonly Member[]): Group[] {
  const pairedSheets = new Set(members.filter(({ entry }) => entry.with !== undefined).map(homeOf));
  const files = new Map<unknown, Map<string, Member[]>>();
  for (const member of members) {
    const home = homeOf(member);
    const file = !home ? member : pairedSheets.has(home) ? home : home.identity;
    const families = files.get(file) ?? new Map<string, Member[]>();
    // Quantities that select or combine a file's rows in different ways are paired by name.
    const { select, every, aggregate } = member.entry;
    const rows = JSON.stringify([select, every, aggregate && (every ? home?.sheet.name : true)]);
    families.set(rows, [...(families.get(rows) ?? []), member]);
    files.set(file, families);
  }
  const groupOf = new Map<Member, Family[]>();
  for (const families of files.values()) {
    const group = [...families.values()];
    group.forEach(requireSameScenarios);
    for (const member of group.flat()) groupOf.set(member, group);
  }
  for (const member of members.filter(({ entry }) => entry.with !== undefined)) {
    const [theirs, ours] = [partnerOf(member, members), member].map((one) => groupOf.get(one) ?? []);
    if (ours === theirs) continue;
    theirs.push(...ours);
    for (const one of ours.flat()) groupOf.set(one, theirs);
  }
  return [...new Set(groupOf.values())];
}

const saysIndependent = ({ entry }: Member) => isOn(entry.independent ?? false);

/** A data frame's index names nothing. */
const isNamed = ({ count, rowNames, nameTimes }: Member) =>
  rowNames !== undefined &&
  count > 1 &&
  (nameTimes.columns.some(({ header }) => header !== "") || !/^[01]$/.test(rowNames[0]));

/**
 * Refuses independent tables whose scenarios have the same names, as observations of the same days do. Where their
 * probabilities differ, they cannot be the same scenarios.
 */
export function requireIndependence(groups: readonly Group[], weights: readonly (Float64Array | undefined)[]): void {
  const [claimant] = groups.length === 1 ? groups[0].flat().filter(saysIndependent) : [];
  const companion = claimant && groups[0].flat().find((member) => member !== claimant);
  if (companion) {
    const cause = `This moves together with ${quote(companion.name)}, and there is no other table to be independent of.`;
    throw claimant.place.at("independent").fault(`${cause} To part them, give each a file of its own.`);
  }
  const named = groups
    .map((group, g) => ({ lead: group[0][0], weights: weights[g], group }))
    .filter(({ lead, group }) => isNamed(lead) && !group.flat().some(saysIndependent));
  for (const [k, { lead, weights: ours }] of named.entries()) {
    const differ = (theirs: Float64Array | undefined) =>
      ours && theirs && String(ours.toSorted()) !== String(theirs.toSorted());
    const namesake = named
      .slice(Math.max(0, k - MOST_COMPARED_TABLES), k)
      .find(
        (other) => !differ(other.weights) && sharedCount(other.lead, lead) > Math.min(other.lead.count, lead.count) / 2,
      )?.lead;
    if (!namesake) continue;
    const remedy = `If they move together, give "with: ${namesake.name}", and if not, "independent: true".`;
    throw lead.place.fault(
      `These scenarios have the same names or dates as those of ${quote(namesake.name)}. ${remedy}`,
    );
  }
}
