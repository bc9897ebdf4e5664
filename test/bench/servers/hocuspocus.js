// Hocuspocus with its defaults and no store.
import { Server } from '@hocuspocus/server'

const { httpServer } = new Server()

// Its own `listen` binds every interface, whatever address it is given.
httpServer.listen(0, '127.0.0.1', () => {
  console.log(`listening on ws://127.0.0.1:${httpServer.address().port}`)
})
