// The floor for any HTTP request: a server that checks nothing and sends the URL back as a node.
import { createServer } from 'node:http'

const server = createServer((request, response) => {
  const title = request.url.slice(request.url.indexOf('/items') + '/items'.length)
  const body = JSON.stringify({
    properties: { 'jcr:primaryType': 'nt:unstructured', title },
    children: [],
  })
  response.writeHead(200, { 'content-type': 'application/json', 'content-length': body.length })
  response.end(body)
})

server.listen(0, '127.0.0.1', () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
)
