// The small signs by which users, states and kinds of node are recognised.
import type { Node } from 'coppice/client'
import { Box, File, FileImage, FileText, Folder, Workflow } from 'lucide-react'
import type { ReactNode } from 'react'

/** White text is readable on each. */
const userColors = [
  '#7c4ddb',
  '#c2410c',
  '#0e7490',
  '#be185d',
  '#2563eb',
  '#4d7c0f',
  '#a16207',
  '#a21caf',
  '#0f766e',
  '#4338ca',
  '#b91c1c',
]
const mostAvatars = 3

/** The same colour for a user in every window. */
export function colorOf(userId: string): string {
  const hash = new TextEncoder().encode(userId).reduce((sum, byte) => (sum * 33 + byte) % 65_521, 0)
  return userColors[hash % userColors.length] ?? 'gray'
}

/** A user's initial. */
export function Avatar({ userId }: { userId: string }): ReactNode {
  return (
    <span className="avatar" style={{ background: colorOf(userId) }} title={userId} aria-hidden>
      {/[\p{L}\p{N}]/u.exec(userId)?.[0]}
    </span>
  )
}

/** Who has a node open. */
export function Avatars({ userIds }: { userIds: readonly string[] }): ReactNode {
  const distinct = [...new Set(userIds)].sort()
  if (distinct.length === 0) return null
  return (
    <span className="avatars" role="img" aria-label={`Open for ${distinct.join(', ')}`}>
      {distinct.slice(0, mostAvatars).map((userId) => (
        <Avatar key={userId} userId={userId} />
      ))}
      {distinct.length > mostAvatars && <small>+{distinct.length - mostAvatars}</small>}
    </span>
  )
}

/** A lifecycle state. The usual names have their usual colours. */
export function StateBadge({ state }: { state: string }): ReactNode {
  const isOut = /^(published|approved|live|done)$/i.test(state)
  const isUnderWay = /review|pending|waiting/i.test(state)
  return <span className={`badge ${isOut ? 'good' : ''} ${isUnderWay ? 'warn' : ''}`}>{state}</span>
}

/** A property's value if it is a single text. */
export function textOf(node: Node, name: string): string | undefined {
  const value = node.get(name)
  return typeof value === 'string' ? value : undefined
}

/** What kind of thing a node is. */
export type NodeKind = keyof typeof icons

const icons = {
  folder: Folder,
  image: FileImage,
  file: File,
  policy: Workflow,
  page: FileText,
  other: Box,
}

/** Goes by the node's type first, and then by its looks. */
export function kindOf(node: Node, hasChildren: boolean): NodeKind {
  if (node.isNodeType('nt:file'))
    return /\.(png|jpe?g|gif|webp|avif|svg)$/i.test(node.name) ? 'image' : 'file'
  if (node.isNodeType('coppice:lifecyclePolicy')) return 'policy'
  if (node.isNodeType('nt:folder') || hasChildren) return 'folder'
  return node.hasProperty('jcr:title') || node.hasProperty('title') ? 'page' : 'other'
}

/** The icon of a kind of node. */
export function NodeIcon({ kind }: { kind: NodeKind }): ReactNode {
  const Icon = icons[kind]
  return <Icon className="node-icon" />
}
