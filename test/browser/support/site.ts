import { once } from 'node:events'
import { createServer } from 'node:http'
import { bundle } from './bundle.ts'

const html = `<!doctype html>
<meta charset="utf-8">
<title>Coppice</title>
<link rel="icon" href="data:,">
<main></main>
<script type="module" src="/page.js"></script>`

/**
 * Serves one script of `test/browser/pages` on the loopback address. A `policy` in the query
 * becomes the page's Content-Security-Policy.
 */
export async function servePage(name) {
  const { outputFiles } = await bundle({ entryPoints: [`test/browser/pages/${name}.ts`] })
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1')
    const isScript = pathname === '/page.js'
    const policy = searchParams.get('policy')
    if (policy) response.setHeader('content-security-policy', policy)
    response.setHeader('content-type', isScript ? 'text/javascript; charset=utf-8' : 'text/html')
    response.end(isScript ? outputFiles[0].contents : html)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  // A browser that fails to start must not leave the test file waiting on this server.
  server.unref()
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close() }
}
