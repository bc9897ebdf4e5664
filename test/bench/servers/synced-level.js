// The floor for a durable save: one fsynced write for each message with a record, which it sends back.
// A message without one reads.
import { Level } from 'level'
import { WebSocketServer } from 'ws'

const database = new Level(process.argv[2], { valueEncoding: 'json' })
await database.open()
const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })

async function answer(socket, { name, record }) {
  if (record) await database.put(name, record, { sync: true })
  socket.send(JSON.stringify(record ?? (await database.get(name))))
}

server.on('connection', (socket) => {
  // A rejection ends the process, and with it the run.
  socket.on('message', (message) => void answer(socket, JSON.parse(message)))
})
server.on('listening', () => console.log(`listening on ws://127.0.0.1:${server.address().port}`))
