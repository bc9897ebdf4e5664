import { ConnectionError } from '../../shared/errors.ts'
import { packNode } from '../../shared/transfer/packing.ts'
import type { Channel } from '../connection/line.ts'
import { writeAndCatchUp } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { readContent, type Content, type ImportRequest } from './read-content.ts'

/** Streams a file straight into the workspace, all or nothing. */
export async function importToWorkspace(
  state: SessionState,
  request: ImportRequest,
): Promise<void> {
  await importContent(state, await readContent(state, request))
}

/** Streams nodes straight into the workspace, all or nothing. */
export async function importContent(state: SessionState, content: Content): Promise<void> {
  const { parent, uuidBehavior } = content
  state.checkSaved(parent)
  const channel = await state.remote.openChannel((number, line) =>
    line.request('import.open', { channel: number, parent: parent.id, uuidBehavior }),
  )
  try {
    const nodeCount = await sendAll(channel, content).catch((cause: unknown) => {
      if (!(cause instanceof ConnectionError)) throw cause
      throw new ConnectionError(
        `The import was cut off, and nothing has changed: ${cause.message}`,
        { cause },
      )
    })
    await writeAndCatchUp(state, 'import.finish', {
      channel: channel.number,
      parent: parent.id,
      nodeCount,
    })
  } finally {
    channel.close()
  }
}

/** The next page is read and sent while the server writes the last. */
async function sendAll({ line, number }: Channel, { pages, namespaces }: Content): Promise<number> {
  let nodeCount = 0
  let previous: Promise<void> | undefined
  for await (const page of pages) {
    nodeCount += page.length
    const sent = line.request('import.write', {
      channel: number,
      nodes: page.map(packNode),
      namespaces,
    })
    // Its failure is taken up with the next page, which may be long in coming.
    void Promise.allSettled([sent])
    await previous
    previous = sent
  }
  await previous
  return nodeCount
}
