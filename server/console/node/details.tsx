import type { Node } from 'coppice/client'
import { useSession } from 'coppice/react'
import { Plus, X } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import { linkTo } from '../shell/route.ts'
import { Card, IconButton } from '../ui/controls.tsx'
import { Dialog, openDialog } from '../ui/dialog.tsx'
import { formatValue } from '../ui/format.ts'
import { useOnline } from '../ui/use-online.ts'
import { MixinDialog } from './node-dialogs.tsx'

const facts = {
  'jcr:created': 'Created',
  'jcr:createdBy': 'Created by',
  'jcr:lastModified': 'Modified',
  'jcr:lastModifiedBy': 'Modified by',
}

/** A node's types, and what the repository notes of it. */
export function Details({ node, isReadOnly }: { node: Node; isReadOnly: boolean }): ReactNode {
  const isFixed = !useOnline() || isReadOnly

  return (
    <Card title="Details">
      <dl className="facts">
        <dt>Type</dt>
        <dd>
          <a href={linkTo('types', `/${node.primaryType}`)}>{node.primaryType}</a>
        </dd>
        <dt>Mixins</dt>
        <dd className="chips">
          {node.mixinTypes.length === 0 && 'None'}
          {node.mixinTypes.map((name) => (
            <span key={name} className="chip">
              <a href={linkTo('types', `/${name}`)}>{name}</a>
              <IconButton
                icon={X}
                label={`Remove the mixin ${name}`}
                disabled={isFixed}
                onClick={() => openDialog(<RemoveMixinDialog node={node} name={name} />)}
              />
            </span>
          ))}
          <IconButton
            icon={Plus}
            label="Add a mixin"
            disabled={isFixed}
            onClick={() => openDialog(<MixinDialog node={node} />)}
          />
        </dd>
        {Object.entries(facts)
          .filter(([name]) => node.hasProperty(name))
          .map(([name, label]) => (
            <Fragment key={name}>
              <dt>{label}</dt>
              <dd>{formatValue(node.get(name))}</dd>
            </Fragment>
          ))}
        <dt>Identifier</dt>
        <dd>
          <code>{node.identifier}</code>
        </dd>
      </dl>
    </Card>
  )
}

function RemoveMixinDialog({ node, name }: { node: Node; name: string }): ReactNode {
  const session = useSession()
  return (
    <Dialog
      title={`Remove ${name}?`}
      action="Remove"
      tone="danger"
      onSubmit={() => session.transact(() => node.removeMixin(name))}
    >
      <p>The properties that only this mixin allows are removed with it.</p>
    </Dialog>
  )
}
