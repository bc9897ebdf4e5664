// The floor for files: PUT hashes and fsyncs one and answers with its key, and GET /KEY sends it.
import { createHash } from 'node:crypto'
import { createReadStream, createWriteStream } from 'node:fs'
import { rename } from 'node:fs/promises'
import { createServer } from 'node:http'
import { basename, join } from 'node:path'
import { pipeline } from 'node:stream/promises'

const folder = process.argv[2]
const highWaterMark = 2 ** 20

async function store(request, response) {
  const file = join(folder, 'upload')
  const hash = createHash('sha256')
  request.on('data', (chunk) => hash.update(chunk))
  await pipeline(request, createWriteStream(file, { highWaterMark, flush: true }))
  const key = hash.digest('hex')
  await rename(file, join(folder, key))
  response.end(key)
}

function send(request, response) {
  const file = join(folder, basename(request.url))
  return pipeline(createReadStream(file, { highWaterMark }), response)
}

const server = createServer({ requestTimeout: 0 }, (request, response) => {
  const answer = request.method === 'PUT' ? store : send
  answer(request, response).catch((error) => response.destroy(error))
})
server.listen(0, '127.0.0.1', () => {
  console.log(`listening on http://127.0.0.1:${server.address().port}`)
})
