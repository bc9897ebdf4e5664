import { once } from 'node:events'
import { createServer } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { buffer } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { until } from './expect.ts'

/** A receiver of webhooks on loopback. It keeps every request, and answers as `answer` does. */
export class Receiver {
  requests = []
  connections = 0
  answer = (response, _request) => response.end()
  port = 0
  url = ''
  server

  /** It closes with its owner, a world or a cluster. */
  static async start(owner, { certificate, host = '127.0.0.1', port = 0 } = {}) {
    const receiver = new Receiver()
    const listener = (request, response) => void receiver.#take(request, response)
    const server = certificate ? createSecureServer(certificate, listener) : createServer(listener)
    server.on('connection', () => (receiver.connections += 1))
    await once(server.listen(port, host), 'listening')
    receiver.server = server
    receiver.port = server.address().port
    receiver.url = `${certificate ? 'https' : 'http'}://${host}:${receiver.port}/hook?from=test`
    owner.afterwards(() => receiver.close())
    return receiver
  }

  /** Has it answer with a status from now on. */
  answerWith(status, headers) {
    this.answer = (response) => response.writeHead(status, headers).end()
  }

  /** The path of each request's first event. */
  get paths() {
    return this.requests.map(({ json }) => json.events[0].path)
  }

  /** Waits for the first request that tells of a path. */
  hears(path) {
    return until(
      () => this.requests.find(({ json }) => json.events.some((event) => event.path === path)),
      () => `${path} among ${this.paths.join()}`,
    )
  }

  close() {
    this.server.close()
    this.server.closeAllConnections()
  }

  async #take(incoming, response) {
    const text = await buffer(incoming).then(String, () => undefined)
    if (text === undefined) return
    const { headers, url } = incoming
    const verify = (secret) => new Webhook(secret).verify(text, headers)
    const request = { headers, url, text, json: JSON.parse(text), time: Date.now(), verify }
    this.requests.push(request)
    this.answer(response, request)
  }
}
