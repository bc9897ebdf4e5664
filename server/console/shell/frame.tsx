import { CloudOff, Compass } from 'lucide-react'
import { useEffect, type DragEvent, type ReactNode } from 'react'
import { UploadProgress, uploads } from '../files/upload.tsx'
import { ContentPage } from '../node/content-page.tsx'
import { EventsPage } from '../pages/events-page.tsx'
import { QueryPage } from '../pages/query-page.tsx'
import { TypesPage } from '../pages/types-page.tsx'
import { UsersPage } from '../pages/users-page.tsx'
import { SaveBar } from '../properties/save-bar.tsx'
import { DialogHost } from '../ui/dialog.tsx'
import { lastStep } from '../ui/paths.ts'
import { Boundary, Empty } from '../ui/states.tsx'
import { useStore } from '../ui/store.ts'
import { useLeaveWarning } from '../ui/use-leave-warning.ts'
import { useOnline } from '../ui/use-online.ts'
import { linkTo, route, type Route } from './route.ts'
import { TopBar } from './top-bar.tsx'
import { RefusedEdits } from './unsent-edits.tsx'

/** What surrounds every page of a session. */
export function Frame({ isAnonymous }: { isAnonymous: boolean }): ReactNode {
  const current = useStore(route)
  const isOnline = useOnline()
  const isUploading = useStore(uploads).length > 0
  useLeaveWarning(isUploading || !isOnline)

  useEffect(() => {
    document.title = `${lastStep(current.path) || current.page} · Coppice`
  }, [current])

  return (
    // A file that is dropped beside a target would otherwise replace the console.
    <div className="frame" onDragOver={ignoreFiles} onDrop={ignoreFiles}>
      <TopBar page={current.page} isAnonymous={isAnonymous} />
      {!isOnline && (
        <p className="offline" role="alert">
          <CloudOff /> Offline. Keep this window open: what you type is sent when the server is
          back.
        </p>
      )}
      <Boundary key={current.page}>
        <Page {...current} />
      </Boundary>
      <RefusedEdits />
      <SaveBar />
      <UploadProgress />
      <DialogHost />
    </div>
  )
}

function ignoreFiles(event: DragEvent): void {
  if (event.dataTransfer.types.includes('Files')) event.preventDefault()
}

function Page({ page, path, params }: Route): ReactNode {
  switch (page) {
    case 'content':
      return <ContentPage path={path} tab={params.get('tab') ?? 'content'} />
    case 'query':
      return <QueryPage statement={params.get('q') ?? ''} />
    case 'events':
      return <EventsPage path={path} />
    case 'types':
      return <TypesPage name={lastStep(path)} />
    case 'users':
      return <UsersPage />
    default:
      return (
        <Empty icon={Compass} title="There is no such page">
          <a href={linkTo('content')}>Go to the content</a>
        </Empty>
      )
  }
}
