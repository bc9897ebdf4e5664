import type { Binary, Node, Session } from 'coppice/client'
import type { ReactNode } from 'react'
import { formatBytes, messageOf } from '../ui/format.ts'
import { childPath } from '../ui/paths.ts'
import { Store, useStore } from '../ui/store.ts'
import { announce, report } from '../ui/toasts.tsx'

/** The files that are on their way, with how many of their bytes have arrived. */
export const uploads = new Store<readonly { file: File; done: number }[]>([])

/** Has the user pick files. It gives none if they cancel. */
export function chooseFiles({ multiple = true } = {}): Promise<File[]> {
  const input = Object.assign(document.createElement('input'), { type: 'file', multiple })
  return new Promise((resolve) => {
    input.onchange = input.oncancel = () => resolve([...(input.files ?? [])])
    input.click()
  })
}

/** Sends a file's content, and shows its progress meanwhile. */
export async function uploadBinary(session: Session, file: File): Promise<Binary> {
  const onProgress = (done: number): void =>
    uploads.set(uploads.value.map((upload) => (upload.file === file ? { file, done } : upload)))
  uploads.set([...uploads.value, { file, done: 0 }])
  try {
    return await session.createBinary(file, { name: file.name, onProgress })
  } finally {
    uploads.set(uploads.value.filter((upload) => upload.file !== file))
  }
}

/** Adds files to a node, one after another. One that fails is reported, and stops no other. */
export function uploadFiles(session: Session, parent: Node, files: Iterable<File>): void {
  const addAll = async (waiting: File[]): Promise<void> => {
    for (const file of waiting) {
      await addFile(session, parent, file).then(
        () => announce(`Uploaded ${file.name}`),
        (error: unknown) => report(`${file.name} was not uploaded. ${messageOf(error)}`),
      )
    }
  }
  void addAll([...files])
}

/** The content goes first and by itself, so that other saves need not wait for it. */
async function addFile(session: Session, parent: Node, file: File): Promise<void> {
  const name = file.name.replace(/[/:[\]|*]/g, '_')
  const binary = await uploadBinary(session, file)
  await session.transact(async () => {
    if (await parent.hasNode(name))
      throw new Error(`${childPath(parent.path, name)} exists already`)
    const node = await parent.addNode(name, 'nt:file')
    await node.addNode('jcr:content', 'nt:resource', {
      'jcr:data': binary,
      'jcr:mimeType': binary.mimeType ?? 'application/octet-stream',
    })
  })
}

/** A bar for each file that is on its way. */
export function UploadProgress(): ReactNode {
  const running = useStore(uploads)
  if (running.length === 0) return null
  return (
    <section className="uploads stack" aria-label="Uploads">
      {running.map(({ file, done }, position) => (
        <label key={position}>
          <span className="row">
            <span className="grow">{file.name}</span>
            <small>
              {formatBytes(done)} of {formatBytes(file.size)}
            </small>
          </span>
          <progress value={done} max={file.size || 1} />
        </label>
      ))}
    </section>
  )
}
