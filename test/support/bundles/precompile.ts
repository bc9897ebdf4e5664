// Node 20 spends about a millisecond on each module that it loads, and three under tsx. A test file
// or a server has 900, so the runner bundles them once for all the processes of a run.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, relative, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { bundleAsScript } from './as-script.ts'

const cli = 'server/doors/cli/main.ts'
const cheapPasswords = 'test/support/bundles/cheap-passwords.ts'
const parserThread = 'server/features/parsing/threads/worker.ts'
const documentThread = 'server/features/live/thread/worker.ts'
const threadStarters = [
  'server/features/parsing/threads/parser-thread.ts',
  'server/features/live/thread/run-task.ts',
]
const scriptRunner = new URL('run-script.js', import.meta.url).href

const compiledPath = (folder, source) => resolve(folder, source.replace(/\.ts$/, '.js'))

/** Bundles test files and the command line into a folder inside the project. */
export async function precompile(testFiles, folder) {
  const editorTests = testFiles.filter((file) => basename(dirname(file)) === 'editors')
  const otherTests = testFiles.filter((file) => !editorTests.includes(file))
  // Apart, since a process holds the whole text of its bundle.
  await Promise.all([
    bundle([cli], folder, 'cli.js', [cheapPasswords]),
    bundle([parserThread], folder, 'parser.js'),
    bundle([documentThread], folder, 'documents.js'),
    bundle(otherTests, folder, 'tests.js', [cheapPasswords]),
    bundle(editorTests, folder, 'editors.js'),
  ])
  return { cliPath: compiledPath(folder, cli), pathOf: (file) => compiledPath(folder, file) }
}

/** Makes one bundle, and for each program a file that starts it. */
async function bundle(programs, folder, name, preloads = []) {
  const script = resolve(folder, name)
  await bundleAsScript(programs, script, { plugins: [ownLocations(folder)], preloads })
  for (const program of programs) {
    const starter = compiledPath(folder, program)
    const lines = [
      `import { runScript } from ${JSON.stringify(scriptRunner)}`,
      `await runScript(${JSON.stringify(script)}, ${JSON.stringify(program)})`,
    ]
    mkdirSync(dirname(starter), { recursive: true })
    writeFileSync(starter, lines.join('\n'))
  }
}

/** Keeps `import.meta` true: a test is at its source, and the product is in `dist/`. */
function ownLocations(folder) {
  const locationOf = (path) => {
    const source = relative('.', path).replaceAll('\\', '/')
    if (threadStarters.includes(source)) return compiledPath(folder, source)
    return /^(server|shared|client-sdk)\//.test(source) ? compiledPath('dist', source) : path
  }
  return {
    name: 'own-locations',
    setup({ onLoad }) {
      onLoad({ filter: /\.(ts|m?js)$/ }, ({ path }) => {
        const location = locationOf(path)
        const meta = {
          url: pathToFileURL(location).href,
          filename: location,
          dirname: dirname(location),
        }
        const contents = readFileSync(path, 'utf8').replaceAll(
          /\bimport\.meta\.(url|filename|dirname)\b/g,
          (_whole, field) => JSON.stringify(meta[field]),
        )
        return { contents, loader: path.endsWith('.ts') ? 'ts' : 'js' }
      })
    },
  }
}
