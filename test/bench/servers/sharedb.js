// ShareDB with its defaults: the database and the publishing of changes are both in memory.
import WebSocketJSONStream from '@teamwork/websocket-json-stream'
import ShareDB from 'sharedb'
import { WebSocketServer } from 'ws'

const backend = new ShareDB()
const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })

server.on('connection', (socket) => {
  const stream = new WebSocketJSONStream(socket)
  // A load process leaves without a goodbye. It notices for itself if a connection fails earlier.
  stream.on('error', () => socket.terminate())
  backend.listen(stream)
})
server.on('listening', () => console.log(`listening on ws://127.0.0.1:${server.address().port}`))
