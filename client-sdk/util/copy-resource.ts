import { errorAt } from '../../shared/error-at.ts'
import { InvalidArgumentError, ValueFormatError } from '../../shared/errors.ts'
import { createDecoder, type ChunkDecoder } from '../../shared/text/charsets.ts'
import type { Node } from '../nodes/node.ts'
import type { Session } from '../session/session.ts'
import { checkSession, hasMember } from './item-kinds.ts'

/** Takes text piece by piece. If `write` returns a promise, the next piece waits for it. */
export interface TextWriter {
  write(text: string): unknown
}

/**
 * Writes the text of a file's `jcr:content/jcr:data`, read in its `jcr:encoding` or else as UTF-8,
 * and resolves with the text's length. `out` stays open.
 */
export async function copyResource(
  session: Session,
  path: string,
  out: WritableStream<string> | TextWriter,
): Promise<number> {
  checkSession(session)
  if (!hasMember(out, 'getWriter') && !hasMember(out, 'write')) {
    throw new InvalidArgumentError('The output must be a WritableStream or have a write method')
  }
  const file = await session.getNode(path)
  const content = await file.getNode('jcr:content')
  if (!('getWriter' in out)) return writeText(content, out)

  if (out.locked) throw new InvalidArgumentError('The output stream is locked by another writer')
  const writer = out.getWriter()
  try {
    return await writeText(content, writer)
  } finally {
    writer.releaseLock()
  }
}

async function writeText(content: Node, out: TextWriter): Promise<number> {
  const decode = decoderFor(content)
  const reader = content.getProperty('jcr:data').getBinary().stream().getReader()
  let length = 0
  for (;;) {
    const { done, value = new Uint8Array() } = await reader.read()
    const text = decode(value, done)
    length += text.length
    try {
      if (text !== '') await out.write(text)
    } catch (error) {
      await reader.cancel(error)
      throw error
    }
    if (done) return length
  }
}

function decoderFor(content: Node): ChunkDecoder {
  const isStated = content.hasProperty('jcr:encoding')
  const encoding = isStated ? content.getProperty('jcr:encoding').getString() : 'UTF-8'
  const decode = createDecoder(encoding)
  if (decode) return decode
  throw errorAt(ValueFormatError, content.path, `The encoding "${encoding}" is not supported`)
}
