// The far end of `inFreshProcess`.
const [moduleUrl, name, parameters] = process.argv.slice(2);
try {
  const module: Record<string, (...given: unknown[]) => unknown> = await import(moduleUrl);
  console.log(JSON.stringify(await module[name](...JSON.parse(parameters))));
} catch (error) {
  console.error(error instanceof Error ? error.stack : error);
  process.exitCode = 1;
}
