// Makes two network namespaces, each with a TUN device named "wire", and carries packets between the two.
//   relay ROUND_TRIP_MS BYTES_PER_SECOND LOSS
// It prints a path for each namespace, and ends when its standard input closes. The namespaces have no names, so the
// kernel removes them with their last process. This is C because a pause to collect garbage would look like congestion.
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

// The MTU of a new TUN device.
#define PACKET_BYTES 1500
// Packets on their way in one direction: a second of the fastest wire that two cores can carry.
#define CAPACITY 65536
// Taking in stops after this many, so that a burst does not hold up packets that are due.
#define BATCH 256
// Even on a short path, a router's queue holds this much.
#define MIN_QUEUE_MS 20.0
// Waking for each packet would cost a core. Those that fall due within this time leave together.
#define MIN_SLEEP_MS 0.2
#define MAX_SLEEP_MS 500.0

typedef struct {
  double arrival_ms;
  ssize_t size;
  unsigned char data[PACKET_BYTES];
} Packet;

typedef struct {
  int source, sink;
  // When the last packet in the queue will have left it.
  double busy_until_ms;
  size_t oldest, count;
  Packet packets[CAPACITY];
} Direction;

static double round_trip_ms, queue_ms, bytes_per_ms, loss;
static Direction up, down;

static double clock_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static double larger(double a, double b) { return a > b ? a : b; }
static double smaller(double a, double b) { return a < b ? a : b; }

// Moves into a new namespace, prints its path, and returns its device.
static int make_end(void) {
  if (unshare(CLONE_NEWNET) != 0) err(1, "cannot make a network namespace");
  int namespace = open("/proc/self/ns/net", O_RDONLY);
  if (namespace < 0) err(1, "cannot open the namespace");
  int device = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  struct ifreq settings = {.ifr_name = "wire"};
  settings.ifr_flags = IFF_TUN | IFF_NO_PI;
  if (device < 0 || ioctl(device, TUNSETIFF, &settings) != 0) err(1, "cannot make a TUN device");
  printf("/proc/%d/fd/%d\n", getpid(), namespace);
  return device;
}

static void take_in(Direction *way) {
  static Packet overflow;
  for (int taken = 0; taken < BATCH; taken++) {
    Packet *packet = way->count < CAPACITY ? &way->packets[(way->oldest + way->count) % CAPACITY] : &overflow;
    packet->size = read(way->source, packet->data, sizeof packet->data);
    if (packet->size <= 0) return;
    double now_ms = clock_ms(), turn_ms = larger(now_ms, way->busy_until_ms);
    if (packet == &overflow || turn_ms > now_ms + queue_ms || drand48() < loss) continue;
    way->busy_until_ms = turn_ms + packet->size / bytes_per_ms;
    packet->arrival_ms = way->busy_until_ms + round_trip_ms / 2;
    way->count++;
  }
}

// Hands over the packets that have arrived, and returns when the next one will.
static double hand_over(Direction *way) {
  double now_ms = clock_ms();
  while (way->count > 0) {
    Packet *packet = &way->packets[way->oldest];
    if (packet->arrival_ms > now_ms) return packet->arrival_ms;
    // A device that is down refuses the packet, which is then lost like any other.
    ssize_t written = write(way->sink, packet->data, packet->size);
    (void)written;
    way->oldest = (way->oldest + 1) % CAPACITY;
    way->count--;
  }
  return now_ms + MAX_SLEEP_MS;
}

int main(int count, char **arguments) {
  if (count != 4) errx(2, "usage: relay ROUND_TRIP_MS BYTES_PER_SECOND LOSS");
  round_trip_ms = strtod(arguments[1], NULL);
  bytes_per_ms = strtod(arguments[2], NULL) / 1e3;
  loss = strtod(arguments[3], NULL);
  queue_ms = larger(round_trip_ms, MIN_QUEUE_MS);
  up.source = down.sink = make_end();
  down.source = up.sink = make_end();
  fclose(stdout);

  struct pollfd inputs[] = {{STDIN_FILENO, POLLIN, 0}, {up.source, POLLIN, 0}, {down.source, POLLIN, 0}};
  while (inputs[0].revents == 0) {
    take_in(&up);
    double next_ms = hand_over(&up);
    take_in(&down);
    next_ms = smaller(next_ms, hand_over(&down));
    struct timespec sleep = {.tv_nsec = 1e6 * larger(MIN_SLEEP_MS, smaller(next_ms - clock_ms(), MAX_SLEEP_MS))};
    ppoll(inputs, 3, &sleep, NULL);
  }
}
