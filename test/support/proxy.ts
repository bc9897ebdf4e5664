import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** A TCP proxy on the loopback address, in front of a test server, whose faults a test controls. */
export class FaultyProxy {
  url = ''
  /** While set, new connections are dropped. */
  isDown = false
  /** While set, what the server sends is thrown away. */
  losesReplies = false
  /** While set, what the client sends is thrown away. */
  losesRequests = false
  /** Gives the time for which each chunk is held back, in either direction. Their order stays. */
  delayMs = undefined
  connections = 0
  requestChunks = 0
  replyBytes = 0
  #pairs = new Set()
  #server

  static async start(target) {
    const proxy = new FaultyProxy()
    proxy.#server = createServer({ noDelay: true }, (client) => proxy.#relay(client, target.port))
    await once(proxy.#server.listen(0, '127.0.0.1'), 'listening')
    proxy.url = `http://127.0.0.1:${proxy.#server.address().port}`
    return proxy
  }

  /** Cuts every connection. New ones pass everything again. */
  cut() {
    this.losesReplies = this.losesRequests = false
    for (const pair of this.#pairs) pair.destroy()
  }

  goDown() {
    this.isDown = true
    this.cut()
  }

  comeBack() {
    this.isDown = false
  }

  /** Stops reading from the server, so that its socket fills up. */
  stall() {
    for (const { upstream } of this.#pairs) upstream.pause()
  }

  resume() {
    for (const { upstream } of this.#pairs) upstream.resume()
  }

  /** Cuts the connection that `pick` chooses in the middle of its next chunk. */
  tear(pick) {
    const pair = pick([...this.#pairs])
    if (pair) pair.isTorn = true
  }

  close() {
    this.cut()
    this.#server.close()
  }

  #relay(client, port) {
    this.connections += 1
    if (this.isDown) return void client.destroy()
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true })
    const pair = {
      upstream,
      destroy: () => {
        this.#pairs.delete(pair)
        client.destroy()
        upstream.destroy()
      },
    }
    this.#pairs.add(pair)
    const [toServer, toClient] = [upstream, client].map((socket) => this.#passTo(socket, pair))
    client.on('data', (chunk) => {
      this.requestChunks += 1
      if (!this.losesRequests) toServer(chunk)
    })
    upstream.on('data', (chunk) => {
      this.replyBytes += chunk.length
      if (!this.losesReplies) toClient(chunk)
    })
    upstream.on('end', () => toClient(null))
    upstream.on('error', pair.destroy)
    client.on('error', pair.destroy).on('close', pair.destroy)
  }

  /** Returns what passes a chunk on, or with null the end. */
  #passTo(socket, pair) {
    const held = []
    const pass = (chunk) => {
      if (socket.destroyed || socket.writableEnded) return
      if (!chunk) socket.end()
      else if (pair.isTorn) socket.end(chunk.subarray(0, chunk.length >> 1), pair.destroy)
      else socket.write(chunk)
    }
    return (chunk) => {
      if (!this.delayMs && held.length === 0) return pass(chunk)
      held.push(chunk)
      setTimeout(() => pass(held.shift()), this.delayMs?.() ?? 0)
    }
  }
}
