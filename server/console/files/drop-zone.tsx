import type { Node } from 'coppice/client'
import { useSession } from 'coppice/react'
import { useState, type DragEvent, type ReactNode } from 'react'
import { report } from '../ui/toasts.tsx'
import { uploadFiles } from './upload.tsx'

/** Uploads the files that are dropped anywhere on it. */
export function DropZone(props: { parent: Node; isOn: boolean; children: ReactNode }): ReactNode {
  const { parent, isOn, children } = props
  const session = useSession()
  const [isOver, setOver] = useState(false)
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer.types.includes('Files')

  const onDrop = (event: DragEvent): void => {
    if (!hasFiles(event)) return
    // An editor would otherwise take a text file in as well.
    event.preventDefault()
    event.stopPropagation()
    setOver(false)
    if (isOn) uploadFiles(session, parent, event.dataTransfer.files)
    else report(`${parent.path} takes no files`)
  }

  return (
    <div
      className={`drop-zone ${isOver ? 'over' : ''}`}
      onDragOver={(event) => setOver(isOn && hasFiles(event))}
      onDragLeave={() => setOver(false)}
      onDropCapture={onDrop}
    >
      {children}
    </div>
  )
}
