// Hocuspocus with its defaults. It has no store, unless HOCUSPOCUS_SQLITE names a file.
import { Server } from '@hocuspocus/server'

const file = process.env.HOCUSPOCUS_SQLITE
const extensions = file ? [(await import('./hocuspocus-store.js')).sqliteStore(file)] : []
const server = new Server({ extensions })
const { httpServer } = server

// Its own `listen` binds every interface, whatever address it is given.
httpServer.listen(0, '127.0.0.1', () => {
  console.log(`listening on ws://127.0.0.1:${httpServer.address().port}`)
})
process.on('SIGTERM', () => void server.destroy().then(() => process.exit(0)))
