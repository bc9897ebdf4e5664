import type { Source } from '../../shared/transfer/source.ts'
import { isStoredBinary } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import { Binary } from '../nodes/binary.ts'
import { addChild } from '../session/edit-tree.ts'
import type { SessionState } from '../session/session-state.ts'
import { upload, type UploadOptions } from './upload.ts'

/** How to add a file. */
export interface FileOptions extends Omit<UploadOptions, 'name'> {
  /** By default it is told from the content and the name. */
  mimeType?: string
}

/** Uploads content, which the server keeps for this session until it is saved. */
export async function createBinary(
  state: SessionState,
  source: Source,
  options: UploadOptions,
): Promise<Binary> {
  checkOptions(options, ['hint', 'name', 'onProgress'], 'An upload')
  const { value, mimeType } = await upload(state.remote, source, options)
  if (isStoredBinary(value)) state.uploads.add(value.key)
  return new Binary(value, state.fetch, mimeType ?? undefined)
}

/** Uploads content, and adds an `nt:file` with it. */
export async function addFile(
  state: SessionState,
  { parent, name }: { parent: Entry; name: string },
  source: Source,
  options: FileOptions,
): Promise<Entry> {
  checkOptions(options, ['mimeType', 'hint', 'onProgress'], 'A file')
  const { mimeType, ...others } = options
  if (mimeType !== undefined) checkKind(mimeType, 'string', 'A MIME type')
  state.checkExists(parent)
  state.view.schema.checkName(name)

  const binary = await createBinary(state, source, { ...others, name })
  const file = addChild(state, parent, { name, type: 'nt:file' })
  const jcr = (localName: string): string => state.names.shown(`jcr:${localName}`)
  const properties = {
    [jcr('data')]: binary,
    [jcr('mimeType')]: mimeType ?? binary.mimeType ?? 'application/octet-stream',
  }
  addChild(state, file, { name: 'jcr:content', type: 'nt:resource', properties })
  return file
}
