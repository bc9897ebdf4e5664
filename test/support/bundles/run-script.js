// Runs a bundle without compiling it again: the first process to end leaves what V8 has compiled for
// the later ones. Node 20 keeps such a cache for a script only, not for a module.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8'
import { Script } from 'node:vm'

/** Runs one of the programs in a bundle of `bundleAsScript`. */
export function runScript(filename, program) {
  // The tag differs with V8's flags.
  const cacheFile = `${filename}.${cachedDataVersionTag()}.cache`
  const cachedData = existsSync(cacheFile) ? readFileSync(cacheFile) : undefined
  const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData })

  process.on('exit', () => {
    if (existsSync(cacheFile)) return
    // A server changes this flag, and V8 would refuse the cache for that.
    setFlagsFromString('--heap-growing-percent=0')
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
