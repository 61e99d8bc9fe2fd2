import { LINEAR_FEATURES, limitEffort, type Method, type Problem, type Search } from "@chancebound/core/internal";
import { firstFit } from "./first-fit.js";
import { listSets, SET_LISTING, whyNotSetListing } from "./listing.js";
import { ORACLE_TREE, OracleSearch, whyNotOracleTree } from "./oracle-search.js";
import type { IntegerTask } from "./task.js";

/** Nominal seconds: a share of the time limit, up to a ceiling. */
const LISTING_EFFORT = { share: 1 / 2, most: 60 };

/** Leaves the judging of points to the search. */
export function plainTask(problem: Problem, search: Search): IntegerTask {
  return { problem, search, confirm: (x, method) => search.offer(x, method) };
}

export function listingEffort({ settings }: Search): number {
  return Math.min(LISTING_EFFORT.most, LISTING_EFFORT.share * settings.timeLimit);
}

/**
 * For packing and assignment: lists the sets of binary choices that each chance constraint admits, and picks among
 * them by a MIP. It serves tables and named laws alike, and gives only a first-fit plan if the sets are too many.
 */
export const setListingMethod: Method = {
  name: SET_LISTING,
  kind: "exact",
  handles: LINEAR_FEATURES,
  whyNot: whyNotSetListing,
  async run(problem, search) {
    const task = plainTask(problem, search);
    if (!search.incumbent()) await firstFit(task);
    await listSets(task, limitEffort(search.clock, listingEffort(search)));
  },
};

/**
 * Branch and cut on the model's own integers, without scenario variables. It serves tables and named laws alike,
 * wherever the random coefficients belong to bounded integers, and runs until it is done or the clock expires.
 */
export const oracleTreeMethod: Method = {
  name: ORACLE_TREE,
  kind: "exact",
  handles: LINEAR_FEATURES,
  whyNot: whyNotOracleTree,
  run: (problem, search) => new OracleSearch(plainTask(problem, search)).run(search.clock),
};
