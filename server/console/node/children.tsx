import type { Node } from 'coppice/client'
import { ChevronLeft, ChevronRight, Upload } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { linkTo } from '../shell/route.ts'
import { itemOf } from '../tree/outline.ts'
import { ItemMarks } from '../tree/tree-row.tsx'
import { Card, IconButton, Table } from '../ui/controls.tsx'
import { NodeIcon, textOf } from '../ui/marks.tsx'
import { Problem } from '../ui/states.tsx'
import { useAsync } from '../ui/use-async.ts'
import { useChangeCount } from '../ui/use-changes.ts'
import { SampleHint, Welcome } from './welcome.tsx'

const pageSize = 25

/** A node's children, a page at a time. */
export function Children({ node, takesFiles }: { node: Node; takesFiles: boolean }): ReactNode {
  const [offset, setOffset] = useState(0)
  const changeCount = useChangeCount({ path: node.path })
  const { value: page, error } = useAsync(async () => {
    const { total, children } = await node.getChildPage({ offset, limit: pageSize })
    if (offset > 0 && offset >= total) setOffset(0)
    const items = children.map((child) => ({
      ...itemOf(child),
      title: textOf(child.node, 'jcr:title'),
      type: child.node.primaryType,
    }))
    return { total, items }
  }, [offset, changeCount])

  if (error !== undefined) return <Problem error={error} />
  if (!page || node.isNodeType('nt:file') || node.isNodeType('coppice:lifecyclePolicy')) return null
  const { total, items } = page
  if (total === 0 && node.depth === 0) return <Welcome root={node} />
  const dropHint = takesFiles && (
    <p className="drop-hint">
      <Upload /> Drop files here to upload them
    </p>
  )
  if (total === 0) return node.isNodeType('nt:folder') && dropHint

  const end = offset + items.length
  const pager = (
    <div className="row">
      <small>
        {(offset + 1).toLocaleString()}–{end.toLocaleString()} of {total.toLocaleString()}
      </small>
      <IconButton
        icon={ChevronLeft}
        label="Previous children"
        disabled={offset === 0}
        onClick={() => setOffset(Math.max(0, offset - pageSize))}
      />
      <IconButton
        icon={ChevronRight}
        label="Next children"
        disabled={end >= total}
        onClick={() => setOffset(end)}
      />
    </div>
  )
  return (
    <>
      {node.depth === 0 && <SampleHint />}
      <Card title="Children" actions={(offset > 0 || end < total) && pager}>
        <Table headings={['Name', 'Title', 'Type', 'State']}>
          {items.map((item) => (
            <tr key={item.path}>
              <td>
                <a className="row" href={linkTo('content', item.path)}>
                  <NodeIcon kind={item.kind} /> {item.label}
                </a>
              </td>
              <td>{item.title}</td>
              <td className="muted">{item.type}</td>
              <td>
                <span className="row">
                  <ItemMarks item={item} />
                </span>
              </td>
            </tr>
          ))}
        </Table>
      </Card>
      {dropHint}
    </>
  )
}
