// A client that does so little that the server sets the pace. That of node:http is slower than its server.
import { once } from 'node:events'
import { connect } from 'node:net'

/** Returns a function that GETs a path on one kept connection, and gives an ASCII body. */
export async function httpReader(server, { user, password }) {
  const { hostname, port, host } = new URL(server.url)
  const socket = connect({ host: hostname, port: Number(port), noDelay: true })
  await once(socket, 'connect')
  const headers = `Host: ${host}\r\nAuthorization: Basic ${btoa(`${user}:${password}`)}\r\n`

  let waiting
  let received = ''
  socket.on('close', () => waiting?.reject(new Error('The server closed the connection')))
  socket.setEncoding('latin1').on('data', (text) => {
    received += text
    const bodyStart = received.indexOf('\r\n\r\n') + 4
    const length = Number(/content-length: (\d+)\r/i.exec(received)?.[1] ?? Infinity)
    if (bodyStart < 4 || received.length < bodyStart + length) return
    if (received.startsWith('HTTP/1.1 200')) waiting.resolve(received.slice(bodyStart))
    else waiting.reject(new Error(`The server answered ${received}`))
    received = ''
  })
  return (path) =>
    new Promise((resolve, reject) => {
      waiting = { resolve, reject }
      socket.write(`GET ${path} HTTP/1.1\r\n${headers}\r\n`)
    })
}
