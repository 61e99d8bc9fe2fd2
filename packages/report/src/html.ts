import { printable } from "@chancebound/core/internal";

/** Markup that is safe as it stands. Anything else that goes into `html` is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (content === false || content === null || content === undefined) return "";
  if (typeof content === "object") return content.map(markupOf).join("");
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: readonly Content[]): Html {
  return new Html(parts.reduce((markup, part, k) => markup + markupOf(contents[k - 1]) + part));
}

/** The first row is the header. `numeric` lists the columns that align right. */
export function table([header, ...rows]: readonly (readonly Content[])[], numeric: readonly number[]): Html {
  const align = (column: number) => numeric.includes(column) && html` class="number"`;
  return html`<table><thead><tr>${header.map((cell, k) => html`<th${align(k)}>${cell}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((cell, k) => html`<td${align(k)}>${cell}</td>`)}</tr>\n`)}</tbody></table>`;
}
