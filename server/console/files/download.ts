import type { Binary } from 'coppice/client'

/** The whole content. A browser keeps a large blob on disk. */
export async function blobOf(binary: Binary, type: string): Promise<Blob> {
  return new Response(binary.stream(), { headers: { 'content-type': type } }).blob()
}

/** Has the browser store content as a file. Its type is left out, so that it is never opened as a page. */
export async function download(binary: Binary, name: string): Promise<void> {
  const link = document.createElement('a')
  link.href = URL.createObjectURL(await blobOf(binary, 'application/octet-stream'))
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}
