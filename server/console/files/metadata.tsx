import type { Node } from 'coppice/client'
import { useChildren, useSession } from 'coppice/react'
import { Fragment, useState, type ReactNode } from 'react'
import { Button, Card } from '../ui/controls.tsx'
import { formatValue } from '../ui/format.ts'
import { Loading } from '../ui/states.tsx'
import { attempt } from '../ui/toasts.tsx'
import { useAsync } from '../ui/use-async.ts'

/** What sequencers have made of a file, and which of them failed. */
export function Metadata({ file }: { file: Node }): ReactNode {
  const { jobs } = useSession()
  const [retries, setRetries] = useState(0)
  const { children } = useChildren(file.path)
  const ended = useAsync(() => jobs.wait(file.path), [retries])
  const latest = new Map(ended.value?.map((job) => [job.sequencer, job]))
  const failed = [...latest.values()].filter(({ state }) => state === 'failed')
  const retry = async (id: string): Promise<void> => {
    await jobs.retry(id)
    setRetries(retries + 1)
  }

  return (
    <>
      {!ended.value && ended.error === undefined && <Loading label="Reading the file" />}
      {failed.map(({ id, sequencer, problems }) => (
        <div key={id} className="notice warn">
          <span className="grow">
            {sequencer === null ? 'Text extraction' : `The sequencer ${sequencer}`} failed.{' '}
            {problems.map(({ message }) => message).join(' ')}
          </span>
          <Button onClick={() => attempt(() => retry(id))}>Retry</Button>
        </div>
      ))}
      {children
        .filter(({ name }) => name !== 'jcr:content')
        .map((output) => (
          <Card key={output.identifier} title={output.name}>
            <dl className="facts">
              {output
                .getProperties()
                .filter(({ name }) => !/^(jcr|coppice|mode):/.test(name))
                .map(({ name, value }) => (
                  <Fragment key={name}>
                    <dt>{name}</dt>
                    <dd>{formatValue(value)}</dd>
                  </Fragment>
                ))}
            </dl>
          </Card>
        ))}
    </>
  )
}
