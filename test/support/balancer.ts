import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** A plain load balancer: each connection goes to the next server, whatever came before. */
export class Balancer {
  url = ''
  port = 0
  connections = 0
  #targets
  #passedOver = new Set()
  #pairs = new Set()
  #server

  static async start(targets) {
    const balancer = new Balancer()
    balancer.#targets = targets
    balancer.#server = createServer({ noDelay: true }, (client) => balancer.#relay(client))
    await once(balancer.#server.listen(0, '127.0.0.1'), 'listening')
    balancer.port = balancer.#server.address().port
    balancer.url = `http://127.0.0.1:${balancer.port}`
    return balancer
  }

  /** Drops a server's clients and sends it no more. What they have sent is still there for it to read. */
  passOver(target) {
    this.#passedOver.add(target)
    for (const pair of this.#pairs) {
      if (pair.target === target) pair.client.destroy()
    }
  }

  takeBack(target) {
    this.#passedOver.delete(target)
  }

  close() {
    this.#server.close()
    for (const { client, upstream } of this.#pairs) {
      client.destroy()
      upstream.destroy()
    }
  }

  #relay(client) {
    const targets = this.#targets.filter((target) => !this.#passedOver.has(target))
    const target = targets[this.connections++ % targets.length]
    if (!target) return void client.destroy()
    const upstream = connect({ port: target.port, host: '127.0.0.1', noDelay: true })
    const pair = { target, client, upstream }
    this.#pairs.add(pair)
    client.pipe(upstream).pipe(client)
    client.on('error', () => client.destroy()).on('close', () => upstream.end().resume())
    upstream.on('error', () => upstream.destroy())
    upstream.on('close', () => {
      this.#pairs.delete(pair)
      client.end()
    })
  }
}
