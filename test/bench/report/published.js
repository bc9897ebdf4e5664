// The figures that the manual shows. They are kept by scenario, so that one can be measured alone.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'

const file = join(import.meta.dirname, '../published.json')

/**
 * Stores new measurements, each `{ scenario, environment, results }`, in the place of their
 * scenarios' earlier ones. Gives all that are now published, in the order of `names`.
 */
export async function publish(measurements, names) {
  const earlier = JSON.parse(readFileSync(file, 'utf8'))
  const taken = measurements.filter(({ results }) => !results.some(({ skip }) => skip))
  const latest = new Map([...earlier, ...taken].map((one) => [one.scenario, one]))
  const published = names.flatMap((name) => latest.get(name) ?? [])
  const options = { ...(await resolveConfig(file)), parser: 'json' }
  writeFileSync(file, await format(JSON.stringify(published, shortened), options))
  return published
}

function shortened(_key, value) {
  return typeof value === 'number' ? Number(value.toPrecision(6)) : value
}
