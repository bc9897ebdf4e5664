// A load process: runs one job of a scenario, and prints its result as JSON.
import { sharePackages } from '../harness/shared-packages.js'

sharePackages()

const { moduleUrl, job, parameters } = JSON.parse(process.argv[2])
const jobs = await import(moduleUrl)
const result = await jobs[job](parameters)

// Exiting closes the job's connections, of which there may be thousands.
process.stdout.write(`${JSON.stringify(result ?? {})}\n`, () => process.exit(0))
