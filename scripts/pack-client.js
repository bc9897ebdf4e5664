// Packs `coppice-client` from the built dist/. Its files and its dependencies are what its entries
// reach by their imports, so neither can drift from the source. Arguments go on to `npm pack`.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { tmpdir } from 'node:os'
import { join, posix } from 'node:path'

const whole = JSON.parse(readFileSync('package.json', 'utf8'))

/** The compiler writes each import or export statement on one line. */
const importPattern =
  /^(?:(?:import|export) .* from|import) ['"](.+?)['"]|\bimport\(['"](.+?)['"]\)/gm

function pick(record, isWanted) {
  return Object.fromEntries(Object.entries(record).filter(([key, value]) => isWanted(key, value)))
}

/** Every built module that some reach, by its code or its types, and the packages that they import. */
function follow(entryFiles) {
  const files = new Set()
  const packages = new Set()
  const add = (specifier, folder) => {
    if (specifier.startsWith('#')) {
      for (const target of Object.values(whole.imports[specifier])) add(target, '.')
    } else if (specifier.startsWith('.')) {
      const module = posix.join(folder, specifier).replace(/\.[jt]s$/, '')
      files.add(`${module}.js`).add(`${module}.d.ts`)
    } else if (!isBuiltin(specifier)) {
      packages.add(/^(@[^/]+\/)?[^/]+/.exec(specifier)[0])
    }
  }
  for (const file of entryFiles) add(file, '.')
  for (const file of files) {
    for (const [, stated, called] of readFileSync(file, 'utf8').matchAll(importPattern))
      add(stated ?? called, posix.dirname(file))
  }
  return { files, packages }
}

function manifestOf(entries, packages) {
  const declared = { ...whole.dependencies, ...whole.peerDependencies }
  const undeclared = [...packages].filter((name) => !(name in declared))
  if (undeclared.length > 0)
    throw new Error(`The client imports what is no dependency: ${undeclared.join(', ')}`)
  const isImported = (name) => packages.has(name)
  return {
    name: 'coppice-client',
    version: whole.version,
    description: 'The client of Coppice: the SDK, React hooks, rich text and the Yjs provider.',
    license: whole.license,
    type: whole.type,
    engines: whole.engines,
    exports: { '.': entries['./client'], ...entries, './package.json': './package.json' },
    imports: whole.imports,
    dependencies: pick(whole.dependencies, isImported),
    peerDependencies: pick(whole.peerDependencies, isImported),
    peerDependenciesMeta: pick(whole.peerDependenciesMeta, isImported),
  }
}

const entries = pick(whole.exports, (_name, target) =>
  target.default?.startsWith('./dist/client-sdk/'),
)
const { files, packages } = follow(Object.values(entries).map((target) => target.default))
const folder = mkdtempSync(join(tmpdir(), 'coppice-client-'))
try {
  for (const file of files) cpSync(file, join(folder, file))
  cpSync('docs/client-package.md', join(folder, 'README.md'))
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify(manifestOf(entries, packages), null, 2),
  )
  // On Windows `npm` is a shell script, so the one that runs this is called by its file.
  const { npm_execpath: npmFile } = process.env
  const [command, ...first] = npmFile?.endsWith('npm-cli.js')
    ? [process.execPath, npmFile]
    : ['npm']
  execFileSync(command, [...first, 'pack', folder, ...process.argv.slice(2)], { stdio: 'inherit' })
} finally {
  rmSync(folder, { recursive: true, force: true })
}
