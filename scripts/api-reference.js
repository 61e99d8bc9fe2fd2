// Makes docs/api.md from the doc comments of each package's root exports. It reads the declarations, so build first.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const DECLARATION =
  /^(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/\n)?export (?:declare )?(function|const|class|interface|type) (\w+)(.*)/gm;
const FIELD = /^ {4}(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/\n {4})?(?:readonly )?(\w(?:[^;{]|\{[^}]*\})*);$/gm;
const RE_EXPORT = /^export (?:type )?(?:\*|\{([^}]*)\}) from "(\.[^"]*)\.js"/gm;

const plain = (comment) =>
  comment
    .replace(/^\s*\* ?/gm, "")
    .replace(/\s+/g, " ")
    .trim();

/** The members of an interface, from the text that starts with its declaration. */
function fieldsOf(text, heading) {
  const body = heading.endsWith("}") ? "" : text.slice(text.indexOf("{\n"), text.indexOf("\n}"));
  const inherited = heading.match(/extends (.*) \{/)?.[1];
  const own = Array.from(
    body.matchAll(FIELD),
    ([, comment, field]) => `\`${field.replace(/\s+/g, " ")}\`${comment ? `: ${plain(comment)}` : ""}`,
  );
  return inherited ? [...own, `Those of \`${inherited}\``] : own;
}

/** What a declaration file exports from its own package. */
function exportsOf(file) {
  const text = readFileSync(file, "utf8");
  const own = Array.from(text.matchAll(DECLARATION), ({ 1: comment = "", 2: kind, 3: name, 4: rest, index }) => ({
    name,
    kind,
    doc: plain(comment),
    fields: kind === "interface" && name.endsWith("Options") ? fieldsOf(text.slice(index), rest) : [],
    signature: kind === "function" && rest.endsWith(";") ? `${name}${rest.slice(0, -1)}` : undefined,
  }));
  const others = Array.from(text.matchAll(RE_EXPORT)).flatMap(([, list, path]) => {
    const names = list?.split(",").map((entry) => entry.trim().split(" ").at(-1));
    return exportsOf(join(dirname(file), `${path}.d.ts`)).filter(({ name }) => names?.includes(name) ?? true);
  });
  return [...own, ...others];
}

/** Each package's name, with its root exports under Node. */
export function publicSymbols() {
  const folders = ["apps/cli", ...readdirSync(join(ROOT, "packages")).map((name) => `packages/${name}`)];
  return folders.map((folder) => {
    const { name, exports } = JSON.parse(readFileSync(join(ROOT, folder, "package.json"), "utf8"));
    const entry = exports["."].node ?? exports["."];
    const types = entry.types ?? entry.replace(/\.js$/, ".d.ts");
    const symbols = new Map(
      exportsOf(join(ROOT, folder, types))
        .toReversed()
        .map((symbol) => [symbol.name, symbol]),
    );
    return { name, symbols: [...symbols.values()].sort((a, b) => a.name.localeCompare(b.name, "en")) };
  });
}

export function apiReference() {
  const entry = ({ name, kind, doc, signature, fields }) =>
    `- \`${signature ?? `${kind} ${name}`}\`\n  ${doc}\n${fields.map((field) => `  - ${field}\n`).join("")}`;
  const sections = publicSymbols().map(({ name, symbols }) => `## ${name}\n\n${symbols.map(entry).join("")}`);
  const head = `# API reference

Made from the doc comments by \`npm run api\`. These are the root exports, which later releases keep working. An editor
shows the comments on the members of the other types. \`chancebound\` also exports the everyday names of \`certify\` and
\`core\`, and all of \`formats\` and \`report\`.
`;
  return [head, ...sections].join("\n");
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(join(ROOT, "docs/api.md"), apiReference());
