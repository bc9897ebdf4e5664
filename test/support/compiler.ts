import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { run, temporaryFolder } from './server.ts'

const compilerPath = resolve('node_modules/.bin/tsc')

/** An empty project of a user's, in which `coppice` is the built package. */
export function newProject() {
  const folder = temporaryFolder()
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(resolve('.'), join(folder, 'node_modules/coppice'))
  symlinkSync(resolve('node_modules/@types'), join(folder, 'node_modules/@types'))
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  return folder
}

/** Runs the TypeScript compiler, and gives its errors as `{ line, text }`. */
export async function compile(cwd, args) {
  const running = run(compilerPath, ['--pretty', 'false', ...args], { cwd })
  const code = await running.exited
  const errors = Array.from(
    running.output.matchAll(/^(?:.*\((\d+),\d+\): )?error .*/gm),
    (found) => ({
      line: Number(found[1]),
      text: found[0],
    }),
  )
  if (code !== 0 && errors.length === 0) throw new Error(`The compiler failed: ${running.output}`)
  return errors
}
