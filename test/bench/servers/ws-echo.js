// The floor for any request over a WebSocket: a server that sends each message back.
import { WebSocketServer } from 'ws'

const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })

server.on('connection', (socket) => socket.on('message', (message) => socket.send(message)))
server.on('listening', () => console.log(`listening on ws://127.0.0.1:${server.address().port}`))
