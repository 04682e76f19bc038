"""Steps the system clock of chosen processes, as NTP would. The machine's clock is untouched."""

import subprocess

_SOURCE = """\
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

// The seconds by which the clock is off, in a file that the test writes to.
static long shift() {
  static auto *seconds = (volatile long *)mmap(
      0, sizeof(long), PROT_READ, MAP_SHARED, open(getenv("CLOCK_SHIFT"), O_RDONLY), 0);
  return *seconds;
}

extern "C" int clock_gettime(clockid_t clock, timespec *time) {
  static auto real = (decltype(&clock_gettime))dlsym(RTLD_NEXT, "clock_gettime");
  int result = real(clock, time);
  if (clock == CLOCK_REALTIME) time->tv_sec += shift();
  return result;
}

// A wait until a time of the system clock lasts longer if that clock is set back meanwhile.
extern "C" int pthread_cond_timedwait(
    pthread_cond_t *condition, pthread_mutex_t *mutex, const timespec *until) {
  static auto real = (decltype(&pthread_cond_timedwait))dlsym(RTLD_NEXT, "pthread_cond_timedwait");
  const long year = 365 * 24 * 3600;
  if (until->tv_sec < 30 * year) return real(condition, mutex, until);  // By the monotonic clock.
  for (;;) {
    long before = shift();
    timespec truly = {until->tv_sec - before, until->tv_nsec};
    int result = real(condition, mutex, &truly);
    if (result == 0 || shift() >= before) return result;
  }
}
"""


class ShiftedClock:
    """The system clock of the processes that are started with `environment`."""

    def __init__(self, folder):
        library, self._file = folder / "shifted_clock.so", folder / "shift"
        command = ["g++", "-shared", "-fPIC", "-x", "c++", "-", "-o", library, "-ldl"]
        subprocess.run(command, input=_SOURCE, text=True, check=True)
        self._file.write_bytes(bytes(8))
        self.environment = {"LD_PRELOAD": str(library), "CLOCK_SHIFT": str(self._file)}

    def shift(self, seconds):
        with self._file.open("r+b") as file:
            file.write(seconds.to_bytes(8, "little", signed=True))
