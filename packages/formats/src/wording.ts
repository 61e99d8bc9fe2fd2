export { counted, figure, quote, quoteSome, suggest } from "@chancebound/tables/internal";
