// Bundles the web console from the built SDK into dist/console/. Each editor is a chunk of its own.
import { rmSync } from 'node:fs'
import { build } from 'esbuild'

rmSync('dist/console', { recursive: true, force: true })
await build({
  entryPoints: ['main.tsx', 'styles/main.css', 'index.html', 'icon.svg'].map(
    (name) => `server/console/${name}`,
  ),
  entryNames: '[name]',
  outdir: 'dist/console',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  // The project's own settings would map the package's entries back to their sources.
  tsconfigRaw: { compilerOptions: { jsx: 'react-jsx', verbatimModuleSyntax: true } },
  logLevel: 'warning',
})
