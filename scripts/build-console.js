// Bundles the web console from the built SDK into dist/console/. Each editor is a chunk of its own.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

rmSync('dist/console', { recursive: true, force: true })
const { metafile } = await build({
  entryPoints: ['main.tsx', 'styles/main.css', 'index.html', 'icon.svg'].map(
    (name) => `server/console/${name}`,
  ),
  entryNames: '[name]',
  outdir: 'dist/console',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  splitting: true,
  minify: true,
  metafile: true,
  format: 'esm',
  target: 'es2023',
  // The project's own settings would map the package's entries back to their sources.
  tsconfigRaw: { compilerOptions: { jsx: 'react-jsx', verbatimModuleSyntax: true } },
  logLevel: 'warning',
})

// The libraries are shipped inside the bundle, so their licences must go along.
const packageFolders = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
)
const notices = Array.from(new Set(packageFolders), (folder) => {
  const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
  const file = readdirSync(folder).find((one) => /^licen[sc]e/i.test(one))
  return `# ${name}\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : license}\n`
})
writeFileSync('dist/console/licenses.txt', notices.join('\n'))
