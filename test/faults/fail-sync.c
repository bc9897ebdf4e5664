// Preloaded into a server, this fails fsync and fdatasync with EIO after the data has been written,
// as a failing disk does. The file that FAIL_SYNC_LIST names has a part of a path on each line.
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_listed(int descriptor) {
  char link[64], path[PATH_MAX] = "", part[PATH_MAX];
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) < 0) return 0;
  FILE *list = fopen(getenv("FAIL_SYNC_LIST"), "r");
  if (!list) return 0;
  int found = 0;
  while (!found && fgets(part, sizeof part, list)) {
    part[strcspn(part, "\n")] = '\0';
    found = strstr(path, part) != NULL;
  }
  fclose(list);
  return found;
}

static int sync_or_fail(long call, int descriptor) {
  if (!is_listed(descriptor)) return syscall(call, descriptor);
  errno = EIO;
  return -1;
}

int fsync(int descriptor) { return sync_or_fail(SYS_fsync, descriptor); }

int fdatasync(int descriptor) { return sync_or_fail(SYS_fdatasync, descriptor); }
