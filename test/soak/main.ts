// Runs the long tests: `npm run soak -- [part...] [--scale 0.1]`. Each other file in this folder is a
// part. It exports `run({ scale })`, which throws on failure and returns a line that says what it did.
import { readdirSync } from 'node:fs'
import { parseArgs } from 'node:util'

const known = readdirSync(import.meta.dirname)
  .filter((name) => name.endsWith('.ts') && name !== 'main.ts')
  .map((name) => name.slice(0, -'.ts'.length))
  .toSorted()

function readArguments() {
  const options = { scale: { type: 'string', default: '1' } }
  const { values, positionals } = parseArgs({ options, allowPositionals: true })
  const scale = Number(values.scale)
  if (!Number.isFinite(scale) || scale <= 0) throw new Error('--scale is a number above 0')
  const unknown = positionals.find((name) => !known.includes(name))
  if (unknown) throw new Error(`There is no part ${unknown}`)
  return { parts: positionals.length > 0 ? positionals : known, scale }
}

async function passes(name, scale) {
  const started = Date.now()
  const report = (verdict, text) =>
    console.log(`${verdict} ${name} (${Math.round((Date.now() - started) / 1000)} s): ${text}`)
  try {
    const { run } = await import(`./${name}.ts`)
    report('ok  ', await run({ scale }))
    return true
  } catch (error) {
    report('FAIL', [error.stack, error.details].filter(Boolean).join('\n'))
    return false
  }
}

let plan
try {
  plan = readArguments()
} catch (error) {
  console.error(`${error.message}\nUsage: npm run soak -- [${known.join('|')}]... [--scale 0.1]`)
  process.exit(2)
}

process.on('SIGINT', () => process.exit(1))
let failures = 0
for (const name of plan.parts) {
  if (!(await passes(name, plan.scale))) failures += 1
}
// A part that has failed may leave clients that would keep trying to reconnect.
process.exit(failures > 0 ? 1 : 0)
