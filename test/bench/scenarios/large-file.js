// One file from the client's disk to the server's, and back.
import assert from 'node:assert/strict'
import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createReadStream, createWriteStream } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { logIn } from '../clients/coppice.js'
import { residentMemory } from '../harness/processes.js'
import { coppice, plainFiles } from '../harness/servers.js'
import { timed } from '../load/timing.js'

const highWaterMark = 2 ** 20
const sampleEveryMs = 20

export const largeFile = {
  name: 'large-file',
  sides: [side(coppice), side(plainFiles)],
  rows: [
    { title: 'Uploading a 2 GB file', figure: 'up', unit: 'MB/s', atLeast: 0.5 },
    { title: 'Downloading a 2 GB file', figure: 'down', unit: 'MB/s', atLeast: 0.5 },
    { title: 'Growth of server RSS with that file', figure: 'serverMb', unit: 'MB', under: 100 },
    { title: 'Growth of client RSS with that file', figure: 'clientMb', unit: 'MB', under: 100 },
  ],
}

function side(kind) {
  const run = (bench) =>
    bench.withFolder(async (folder) => {
      const megabytes = bench.quick ? 20 : 2000
      const key = await writeOriginal(folder, megabytes)
      return bench.against(kind, import.meta.url, sendAndFetch, { folder, key, megabytes })
    })
  return { name: kind.name, run }
}

/** Writes a file in which no two megabytes are equal, and gives its SHA-256. */
async function writeOriginal(folder, megabytes) {
  const hash = createHash('sha256')
  const noise = randomBytes(1e6)
  function* blocks() {
    for (let index = 0; index < megabytes; index += 1) {
      const block = Buffer.from(noise)
      block.writeUInt32BE(index)
      hash.update(block)
      yield block
    }
  }
  // Flushed, or the server's fsync would have to wait for it.
  await pipeline(blocks, createWriteStream(join(folder, 'original'), { flush: true }))
  return hash.digest('hex')
}

/** Rates in MB/s. The server's key and the hash of the copy must both be the original's. */
export async function sendAndFetch({ server, folder, key, megabytes }) {
  const client = server.id === 'coppice' ? await coppiceClient(server) : plainClient(server)
  const original = join(folder, 'original')
  const copy = join(folder, 'copy')
  const growths = [server.pid, process.pid].map(watchGrowth)

  const upMs = await timed(async () => {
    assert.equal(await client.upload(createReadStream(original, { highWaterMark })), key)
  })
  const downMs = await timed(async () => {
    await pipeline(await client.download(key), createWriteStream(copy, { highWaterMark }))
  })
  const [serverMb, clientMb] = growths.map((stop) => stop())

  const hash = createHash('sha256')
  for await (const chunk of createReadStream(copy, { highWaterMark })) hash.update(chunk)
  assert.equal(hash.digest('hex'), key)
  return { up: (megabytes * 1000) / upMs, down: (megabytes * 1000) / downMs, serverMb, clientMb }
}

/** The system's own record of the peak would include the hashing of passwords, so this samples. */
function watchGrowth(pid) {
  const before = residentMemory(pid).now
  let peak = before
  const sample = () => (peak = Math.max(peak, residentMemory(pid).now))
  const timer = setInterval(sample, sampleEveryMs)
  return () => {
    clearInterval(timer)
    return sample() - before
  }
}

async function coppiceClient(server) {
  const writer = await logIn(server)
  const reader = await logIn(server)
  const binaryIn = async (session) =>
    (await session.getProperty('/large.bin/jcr:content/jcr:data')).getBinary()
  return {
    async upload(content) {
      await (await writer.getRootNode()).addFile('large.bin', content)
      await writer.save()
      return (await binaryIn(writer)).key
    },
    download: async () => (await binaryIn(reader)).stream(),
  }
}

function plainClient(server) {
  const url = server.url.replace('ws', 'http')
  return {
    async upload(content) {
      const put = request(url, { method: 'PUT' })
      const [[response]] = await Promise.all([once(put, 'response'), pipeline(content, put)])
      return text(response)
    },
    async download(key) {
      const [response] = await once(request(`${url}/${key}`).end(), 'response')
      return response
    },
  }
}
