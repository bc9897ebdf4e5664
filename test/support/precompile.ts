// Node 20 spends about a millisecond on each module that it loads, and three under tsx. A test file
// or a server has 900, so the runner bundles them once for all the processes of a run.
import { existsSync, readFileSync } from 'node:fs'
import { SourceMap } from 'node:module'
import { dirname, join, relative, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { build } from 'esbuild'

const cli = 'server/cli/main.ts'
const passwords = 'server/access/passwords.ts'
const parserThread = 'server/parsing/threads/worker.ts'
const parserThreadStarter = 'server/parsing/threads/start-worker.ts'

/** The packages that most processes load. */
const usualPackages = [
  '@noble/hashes',
  'cli-progress',
  'commander',
  'diff',
  'entities',
  'fast-check',
  'fastest-levenshtein',
  'level',
  'lru-cache',
  'pino',
  'saxes',
  'uuid',
  'uvu',
  'ws',
  'zod',
]

/** A test may load `dist/` as well, and must then have one copy of these. */
const yjsPackages = ['lib0', 'y-protocols', 'yjs']

const compiledPath = (folder, source) => resolve(folder, source.replace(/\.ts$/, '.js'))

/** Bundles test files and the command line into a folder inside the project. */
export async function precompile(testFiles, folder) {
  const programs = join(folder, 'programs')
  const pluginsFor = (packages) => [leaveOutAllBut(packages), ownLocations(programs)]
  // Apart, since each further entry point cuts the shared code into more chunks.
  await Promise.all([
    bundle([cli, parserThread], programs, pluginsFor([...usualPackages, ...yjsPackages])),
    bundle(testFiles, folder, pluginsFor(usualPackages)),
  ])
  return { cliPath: compiledPath(programs, cli), pathOf: (file) => compiledPath(folder, file) }
}

function bundle(entryPoints, outdir, plugins) {
  const giveRequire = `import { createRequire as requireFor } from 'node:module'
const require = requireFor(import.meta.url)`
  return build({
    entryPoints,
    outdir,
    outbase: '.',
    plugins,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: `node${process.versions.node}`,
    banner: { js: `${giveRequire};` },
    sourcemap: 'external',
    sourcesContent: false,
    logLevel: 'error',
  })
}

/** Leaves `dist/`, native code and all but some packages for Node to load. */
function leaveOutAllBut(packages) {
  return {
    name: 'leave-out',
    setup({ onResolve }) {
      onResolve({ filter: /^(\.\.\/)+dist\// }, ({ path, resolveDir }) => ({
        path: pathToFileURL(resolve(resolveDir, path)).href,
        external: true,
      }))
      onResolve({ filter: /^\.\/binding$/ }, ({ path, resolveDir }) => ({
        path: resolve(resolveDir, path),
        external: true,
      }))
      onResolve({ filter: /^[@\w]/ }, ({ path, importer, kind }) => {
        if (kind === 'entry-point' || importer.includes('node_modules')) return undefined
        const [name] = /^(@[^/]+\/)?[^/]+/.exec(path)
        return packages.includes(name) ? undefined : { path, external: true }
      })
    },
  }
}

/** Keeps `import.meta` true: a test is at its source, and the product is in `dist/`. */
function ownLocations(programs) {
  const locationOf = (path) => {
    const source = relative('.', path).replaceAll('\\', '/')
    if (source === parserThreadStarter) return compiledPath(programs, source)
    return /^(server|shared|client-sdk)\//.test(source) ? compiledPath('dist', source) : path
  }
  return {
    name: 'own-locations',
    setup({ onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const location = locationOf(path)
        const meta = {
          url: pathToFileURL(location).href,
          filename: location,
          dirname: dirname(location),
        }
        const contents = sourceOf(path).replaceAll(
          /\bimport\.meta\.(url|filename|dirname)\b/g,
          (_whole, field) => JSON.stringify(meta[field]),
        )
        return { contents, loader: 'ts' }
      })
    },
  }
}

/** A run hashes hundreds of passwords, so in its bundles scrypt does less work for each. */
function sourceOf(path) {
  const source = readFileSync(path, 'utf8')
  return path === resolve(passwords) ? source.replace('cost: 2 ** 15', 'cost: 2 ** 10') : source
}

/** Turns a text's places in bundles into places in the source. Node's own way slows every start. */
export function withSourcePlaces(text) {
  const maps = new Map()
  return text.replaceAll(/(file:\/\/\S+?\.js):(\d+):(\d+)/g, (place, url, line, column) => {
    const file = `${fileURLToPath(url)}.map`
    if (!existsSync(file)) return place
    if (!maps.has(file)) maps.set(file, new SourceMap(JSON.parse(readFileSync(file, 'utf8'))))
    const { fileName, lineNumber, columnNumber } = maps.get(file).findOrigin(+line, +column)
    return fileName ? `${resolve(dirname(file), fileName)}:${lineNumber}:${columnNumber}` : place
  })
}
