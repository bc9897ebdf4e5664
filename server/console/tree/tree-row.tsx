import { useSession } from 'coppice/react'
import { ChevronRight, Lock } from 'lucide-react'
import { useState, type DragEvent, type ReactNode } from 'react'
import { uploadFiles } from '../files/upload.tsx'
import { moveBefore, moveInto } from '../node/structure.ts'
import { Avatars, NodeIcon, StateBadge } from '../ui/marks.tsx'
import { attempt } from '../ui/toasts.tsx'
import type { Item, Row } from './outline.ts'

/** The height of every row, in pixels. */
export const rowHeight = 30

const nodeDragType = 'application/x-coppice-node'

interface TreeRowProps {
  id: string
  top: number
  row: Row
  isSelected: boolean
  isActive: boolean
  userIds: string[]
  onSelect(): void
  onToggle(): void
}

/** One node of the tree. Nodes and files can be dropped on it. */
export function TreeRow(props: TreeRowProps): ReactNode {
  const { id, top, row, isSelected, isActive, userIds } = props
  const { item, level, isOpen } = row
  const session = useSession()
  const [dropAt, setDropAt] = useState<'before' | 'into'>()
  const style = { top, height: rowHeight, paddingLeft: (level - 1) * 14 + 2 }
  if (!item) return <div id={id} className="tree-row unread" style={style} aria-hidden />

  const onDragOver = (event: DragEvent): void => {
    const { types } = event.dataTransfer
    if (!types.includes(nodeDragType) && !types.includes('Files')) return
    event.preventDefault()
    const isAtTop = event.clientY - event.currentTarget.getBoundingClientRect().top < rowHeight / 3
    setDropAt(isAtTop && types.includes(nodeDragType) ? 'before' : 'into')
  }

  const onDrop = (event: DragEvent): void => {
    event.preventDefault()
    setDropAt(undefined)
    const draggedPath = event.dataTransfer.getData(nodeDragType)
    if (!draggedPath) return uploadFiles(session, item.node, event.dataTransfer.files)
    if (draggedPath === item.path) return
    const move = dropAt === 'before' ? moveBefore : moveInto
    attempt(async () => move(session, await session.getNode(draggedPath), item.node))
  }

  return (
    <div
      id={id}
      role="treeitem"
      className={`tree-row ${isActive ? 'active' : ''} ${dropAt ? `drop-${dropAt}` : ''}`}
      style={style}
      aria-level={level}
      aria-posinset={row.offset + 1}
      aria-setsize={row.parent.total}
      aria-selected={isSelected}
      aria-expanded={item.hasChildren ? isOpen : undefined}
      draggable
      onClick={() => props.onSelect()}
      onDragStart={(event) => event.dataTransfer.setData(nodeDragType, item.path)}
      onDragOver={onDragOver}
      onDragLeave={() => setDropAt(undefined)}
      onDrop={onDrop}
    >
      <span
        className="twisty"
        onClick={(event) => {
          event.stopPropagation()
          props.onToggle()
        }}
      >
        {item.hasChildren && <ChevronRight />}
      </span>
      <NodeIcon kind={item.kind} />
      <span className="label" title={item.label}>
        {item.label}
      </span>
      <Avatars userIds={userIds} />
      <ItemMarks item={item} />
    </div>
  )
}

/** A node's lock and lifecycle state. */
export function ItemMarks({ item }: { item: Item }): ReactNode {
  const lockLabel = `Locked by ${item.lockOwner}`
  return (
    <>
      {item.lockOwner !== undefined && (
        <span className="mark warn" role="img" aria-label={lockLabel} title={lockLabel}>
          <Lock />
        </span>
      )}
      {item.state !== undefined && <StateBadge state={item.state} />}
    </>
  )
}
