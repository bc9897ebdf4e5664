// Runs a bundle without compiling it again: the first process to end leaves what V8 has compiled for
// the later ones. Node 20 keeps such a cache for a script only, not for a module.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8'
import { Script } from 'node:vm'

/** V8's defaults for the flags that a server changes. A cache made under other flags is refused. */
const defaultFlags = [
  '--heap-growing-percent=0',
  '--allocation-site-pretenuring',
  '--semi-space-growth-factor=2',
]

/** Runs one of the programs in a bundle of `bundleAsScript`. */
export function runScript(filename, program) {
  // The tag differs with V8's flags.
  const tag = cachedDataVersionTag()
  const cacheFile = `${filename}.${tag}.cache`
  const cachedData = existsSync(cacheFile) ? readFileSync(cacheFile) : undefined
  const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData })

  process.on('exit', () => {
    if (existsSync(cacheFile)) return
    for (const flag of defaultFlags) setFlagsFromString(flag)
    if (cachedDataVersionTag() !== tag) throw new Error('A V8 flag is missing from defaultFlags')
    const draft = `${cacheFile}.${process.pid}`
    writeFileSync(draft, script.createCachedData())
    renameSync(draft, cacheFile)
  })

  return script.runInThisContext()({
    program,
    require: createRequire(filename),
    importModule: (specifier) => import(specifier),
    resolveModule: (specifier) => import.meta.resolve(specifier),
  })
}
