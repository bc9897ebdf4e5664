import { useVirtualizer } from '@tanstack/react-virtual'
import type { EventFilter, Presence } from 'coppice/client'
import { useSession } from 'coppice/react'
import { useEffect, useId, useRef, useState, type KeyboardEvent, type ReactNode } from 'react'
import { shift } from '../node/structure.ts'
import { go, linkTo } from '../shell/route.ts'
import { Problem } from '../ui/states.tsx'
import { useStore } from '../ui/store.ts'
import { attempt } from '../ui/toasts.tsx'
import { useChangeCount } from '../ui/use-changes.ts'
import { rowAt, sizeOf, type Row } from './outline.ts'
import { TreeModel } from './tree-model.ts'
import { rowHeight, TreeRow } from './tree-row.tsx'

/** The changes that a row can show. */
const shownChanges: EventFilter = {
  types: ['node-added', 'node-removed', 'node-moved', 'locked', 'unlocked', 'lifecycle-changed'],
}

const heightOfRow = (): number => rowHeight

interface TreeProps {
  selectedPath: string
  present: readonly Presence[]
}

/** The workspace's nodes, read as they come into view. */
export function Tree({ selectedPath, present }: TreeProps): ReactNode {
  const session = useSession()
  const [model] = useState(() => new TreeModel(session))
  const { root, error } = useStore(model.view)
  const count = root ? sizeOf(root) : 0
  const [wantedIndex, setActive] = useState(0)
  const active = Math.max(0, Math.min(wantedIndex, count - 1))
  const scroller = useRef<HTMLDivElement>(null)
  const idPrefix = useId()

  const list = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: heightOfRow,
    overscan: 10,
  })
  const inView = list.getVirtualItems()
  const [first, last] = [inView[0]?.index ?? 0, inView.at(-1)?.index ?? 0]

  const changeCount = useChangeCount(shownChanges)
  useEffect(() => void model.reload(), [model, changeCount])

  // No event tells of a change of rights, so coming back to the window is a reason to look again.
  useEffect(() => {
    const reload = (): void => void model.reload()
    addEventListener('focus', reload)
    return () => removeEventListener('focus', reload)
  }, [model])

  useEffect(() => attempt(() => model.show(first, last)), [model, root, first, last])

  const [revealed, setRevealed] = useState<{ index: number }>()
  useEffect(() => {
    let isLatest = true
    model.reveal(selectedPath).then(
      (index) => isLatest && index !== undefined && setRevealed({ index }),
      // The node's page says what is wrong with the path.
      () => undefined,
    )
    return () => {
      isLatest = false
    }
  }, [model, selectedPath])

  const moveTo = (wanted: number): void => {
    const index = Math.max(0, Math.min(wanted, count - 1))
    setActive(index)
    list.scrollToIndex(index)
  }
  useEffect(() => revealed && moveTo(revealed.index), [revealed])

  const select = ({ item }: Row): void => item && go(linkTo('content', item.path))
  const toggle = ({ item, isOpen }: Row): void => item && void model.setOpen(item.node, !isOpen)

  const onKeyDown = (event: KeyboardEvent): void => {
    if (!root || count === 0) return
    const row = rowAt(root, active)
    const screenful = Math.floor(event.currentTarget.clientHeight / rowHeight)
    const step = (by: 1 | -1): void => {
      const { item } = row
      if (event.altKey && item) attempt(() => shift(session, item.node, by))
      moveTo(active + by)
    }
    const commands: Record<string, () => void> = {
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
      PageDown: () => moveTo(active + screenful),
      PageUp: () => moveTo(active - screenful),
      Home: () => moveTo(0),
      End: () => moveTo(count - 1),
      ArrowRight: () => row.item?.hasChildren && (row.isOpen ? moveTo(active + 1) : toggle(row)),
      ArrowLeft: () => (row.isOpen ? toggle(row) : row.level > 1 && moveTo(row.parentIndex)),
      Enter: () => select(row),
    }
    const command = commands[event.key]
    if (!command) return
    event.preventDefault()
    command()
  }

  return (
    <>
      {error !== undefined && <Problem error={error} />}
      <div
        ref={scroller}
        className="tree"
        role="tree"
        aria-label="Nodes"
        aria-activedescendant={count > 0 ? `${idPrefix}${active}` : undefined}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        <div style={{ height: list.getTotalSize() }}>
          {root &&
            inView.map(({ index, start }) => {
              const row = rowAt(root, index)
              const here = present.filter((one) => one.identifier === row.item?.node.identifier)
              return (
                <TreeRow
                  key={index}
                  id={`${idPrefix}${index}`}
                  top={start}
                  row={row}
                  isActive={index === active}
                  isSelected={row.item?.path === selectedPath}
                  userIds={here.map(({ userId }) => userId)}
                  onSelect={() => {
                    setActive(index)
                    select(row)
                  }}
                  onToggle={() => toggle(row)}
                />
              )
            })}
        </div>
      </div>
    </>
  )
}
