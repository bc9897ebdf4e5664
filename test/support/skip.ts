/** Returns `test` when `available`; otherwise a stand-in that reports each test as skipped. */
export function onlyIf(available, reason, test) {
  if (available) return test
  return (name) => console.log(`SKIP ${name} (${reason})`)
}
