#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <thread>

#include "daemon/protocol/mac_records.h"
#include "daemon/protocol/ring_records.h"
#include "io/rings/ring_server.h"
#include "io/spsc_queue.h"
#include "tests/support/attached_client.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

// The area has 100 bytes, so the third PDU must wait until the client is done with the first.
TEST(UplinkArea, KeepsAnEventsBytesUntilTheNextPoll) {
  const Scratch scratch;
  const auto server =
      Must(RingServer::Listen(scratch / "cell.sock", {.group = "", .data_bytes = 100},
                              ToRecord(Cell{}, {.data = {.enabled = true}, .uplink = {.enabled = true}})));
  const ClientHandle client = AttachServing(*server, scratch / "cell.sock");
  const auto write = [&](uint8_t value) {
    return server->client_slots()[0].endpoint->TryWriteEvent(
        ToRecord(MacEvent{.kind = MacEvent::Kind::kRlcPdu, .data_bytes = 40}), std::vector(40, value));
  };
  const auto read = [&] {
    tactus_decision decision{};
    tactus_event event{};
    EXPECT_EQ(tactus_poll(client.get(), &decision), TACTUS_OK);
    EXPECT_EQ(tactus_get_event(&decision, &event), 1);
    return std::span(tactus_get_event_data(client.get(), &event), event.data_bytes);
  };
  EXPECT_TRUE(write(1) && write(2));
  for (uint8_t value = 1; value < 10; ++value) {
    const std::span<const uint8_t> pdu = read();
    EXPECT_EQ(write(value + 1), value > 1);
    EXPECT_FALSE(write(99));
    EXPECT_THAT(pdu, testing::Each(value));
  }
}

class Rings : public testing::Test {
 protected:
  static constexpr int kSlots = 16;

  RingEndpoint& endpoint() { return *server->client_slots()[0].endpoint; }

  int SubmitAll() {
    int count = 0;
    for (tactus_request request{}; request.id = next_id, tactus_submit(client.get(), &request) == TACTUS_OK; ++next_id)
      ++count;
    return count;
  }

  int AnswerAll() {
    int count = 0;
    tactus_decision decision{};
    for (tactus_request request{}; endpoint().Read({&request, 1}) == 1; ++count) {
      decision.id = request.id;
      endpoint().Write(decision);
    }
    return count;
  }

  Scratch scratch;
  std::string path = scratch / "cell.sock";
  std::unique_ptr<RingServer> server = Must(RingServer::Listen(path, {.group = "", .slots = kSlots, .max_clients = 1},
                                                               ToRecord(Cell{.pci = 503, .prbs = 75, .ports = 4}, {})));
  ClientHandle client = AttachServing(*server, path);
  uint64_t next_id = 0;
};

TEST_F(Rings, TellTheClientItsCellAndTheTime) {
  EXPECT_EQ(tactus_get_cell(client.get())->pci, 503);
  EXPECT_EQ(tactus_wait(client.get(), 1000), TACTUS_TIMEOUT);
  EXPECT_TRUE(endpoint().AwaitsHeartbeat());
  endpoint().SendHeartbeat(1234);
  EXPECT_FALSE(endpoint().AwaitsHeartbeat());
  EXPECT_EQ(tactus_wait(client.get(), 1000), TACTUS_OK);
  EXPECT_EQ(tactus_next_subframe(client.get()), 1234);
}

TEST_F(Rings, StopServingAClientThatLeavesItsDecisionsUnread) {
  EXPECT_EQ(SubmitAll(), kSlots);
  EXPECT_EQ(AnswerAll(), kSlots);
  EXPECT_EQ(SubmitAll(), kSlots);
  EXPECT_EQ(AnswerAll(), 0);
  tactus_decision decision{};
  for (int id = 0; id < 2 * kSlots; ++id) {
    ASSERT_EQ(tactus_poll(client.get(), &decision), TACTUS_OK);
    EXPECT_EQ(decision.id, id);
    EXPECT_EQ(AnswerAll(), id < kSlots ? 1 : 0);
  }
  EXPECT_EQ(tactus_poll(client.get(), &decision), TACTUS_EMPTY);
}

TEST_F(Rings, KeepTheLastDecisionsWhenTheDaemonGoes) {
  SubmitAll();
  AnswerAll();
  server.reset();
  EXPECT_EQ(tactus_wait(client.get(), 60'000'000), TACTUS_GONE);
  tactus_decision decision{};
  for (int i = 0; i < kSlots; ++i) EXPECT_EQ(tactus_poll(client.get(), &decision), TACTUS_OK);
  EXPECT_EQ(tactus_poll(client.get(), &decision), TACTUS_GONE);
  tactus_client* again = nullptr;
  EXPECT_EQ(tactus_attach(path.c_str(), &again), TACTUS_NO_DAEMON);
}

TEST_F(Rings, DistrustImpossibleCounts) {
  SegmentOf(client.get()).header().client.requests_written = kSlots + 1;
  EXPECT_EQ(AnswerAll(), 0);
  EXPECT_TRUE(endpoint().corrupt());
}

TEST_F(Rings, CannotBeShrunk) {
  EXPECT_EQ(ftruncate(endpoint().descriptor(), 0), -1);
  EXPECT_EQ(errno, EPERM);
}

TEST_F(Rings, CannotHaveHolesPunchedInThem) {
  EXPECT_EQ(fallocate(endpoint().descriptor(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, 4096), -1);
  EXPECT_EQ(errno, EPERM);
  EXPECT_EQ(madvise(SegmentOf(client.get()).base, 4096, MADV_REMOVE), -1);
  EXPECT_EQ(SubmitAll(), kSlots);
  EXPECT_EQ(endpoint().Unread(), kSlots);
}

// The library of 7e09c1d writes nothing until its first call after tactus_attach.
TEST_F(Rings, AClientThatHasNotUsedThemYetIsToldTheTimeAndKeptFromTheRealTimeThread) {
  const std::string other_path = scratch / "other.sock";
  const auto other = Must(RingServer::Listen(other_path, {.group = "", .slots = kSlots, .max_clients = 1}, {}));
  const FileDescriptor link(socket(AF_UNIX, SOCK_SEQPACKET, 0));
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  other_path.copy(address.sun_path, sizeof address.sun_path - 1);
  ASSERT_EQ(connect(link.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  other->Service();
  other->SetNextSubframe(77);
  EXPECT_TRUE(other->ServeGreeted());
  const ClientSlot& slot = other->client_slots()[0];
  EXPECT_EQ(slot.state, ClientSlot::State::kGreeted);

  void* base = mmap(nullptr, SegmentSize(kSlots), PROT_READ | PROT_WRITE, MAP_SHARED, slot.endpoint->descriptor(), 0);
  ASSERT_NE(base, MAP_FAILED);
  SegmentHeader& header = *static_cast<SegmentHeader*>(base);
  EXPECT_EQ(header.daemon.next_subframe, 77);
  EXPECT_EQ(header.daemon.heartbeat, 1);
  header.client.requests_written = 1;
  EXPECT_FALSE(other->ServeGreeted());
  EXPECT_EQ(slot.state, ClientSlot::State::kAttached);
  munmap(base, SegmentSize(kSlots));
}

TEST_F(Rings, OneThreadWaitsOnManyCells) {
  auto other = Must(RingServer::Listen(scratch / "other.sock", {}, {}));
  const ClientHandle second = AttachServing(*other, scratch / "other.sock");
  const std::array clients = {client.get(), second.get()};
  std::array<tactus_status, 2> statuses{};
  const auto wait = [&](uint32_t timeout_us) {
    return tactus_wait_any(clients.data(), 2, timeout_us, statuses.data());
  };
  EXPECT_EQ(wait(1000), TACTUS_TIMEOUT);
  EXPECT_TRUE(endpoint().AwaitsHeartbeat() && other->client_slots()[0].endpoint->AwaitsHeartbeat());

  std::thread later([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    other->client_slots()[0].endpoint->SendHeartbeat(9);
  });
  EXPECT_EQ(wait(60'000'000), TACTUS_OK);
  later.join();
  EXPECT_THAT(statuses, testing::ElementsAre(TACTUS_TIMEOUT, TACTUS_OK));

  other.reset();
  endpoint().SendHeartbeat(10);
  EXPECT_EQ(wait(0), TACTUS_OK);
  EXPECT_THAT(statuses, testing::ElementsAre(TACTUS_OK, TACTUS_GONE));
}

TEST_F(Rings, AdmitOnlyOwnerAndGroupAndOneDaemon) {
  struct stat info {};
  ASSERT_EQ(stat(path.c_str(), &info), 0);
  EXPECT_EQ(info.st_mode & 0777, 0660);
  EXPECT_THAT(MessageOf(RingServer::Listen(path, {}, {}).status()), testing::HasSubstr("another daemon serves"));
  EXPECT_EQ(stat(path.c_str(), &info), 0);
}

TEST_F(Rings, ReuseASeatOnceItIsReleased) {
  tactus_status status = TACTUS_OK;
  EXPECT_EQ(AttachServing(*server, path, &status), nullptr);
  EXPECT_EQ(status, TACTUS_BUSY);
  client.reset();
  server->Service();
  EXPECT_EQ(server->client_slots()[0].state.exchange(ClientSlot::State::kReleased), ClientSlot::State::kHungUp);
  EXPECT_NE(AttachServing(*server, path), nullptr);
}

// Released clients were compiled with these.
TEST(RingLayout, KeepsItsOffsets) {
  EXPECT_EQ(offsetof(SegmentHeader, cell), 16);
  EXPECT_EQ(offsetof(SegmentHeader, daemon.closed), 96);
  EXPECT_EQ(offsetof(SegmentHeader, client.decisions_read), 152);
  EXPECT_EQ(offsetof(tactus_request, earliest), 16);
  EXPECT_EQ(offsetof(tactus_request, dci.quality), 40);
  EXPECT_EQ(offsetof(tactus_request, dci.bits), 52);
  EXPECT_EQ(offsetof(tactus_request, dci.fields.mcs), 88);
  EXPECT_EQ(offsetof(tactus_request, dci.fields.mcch_change), 109);
  EXPECT_EQ(offsetof(tactus_request, phich.second_set), 42);
  EXPECT_EQ(offsetof(tactus_request, ue.wide_csi_request), 48);
  EXPECT_EQ(offsetof(tactus_request, ue.cqi_report), 56);
  EXPECT_EQ(offsetof(tactus_decision, pucch_resource), 24);
  EXPECT_EQ(offsetof(tactus_decision, bits), 36);
  EXPECT_EQ(offsetof(tactus_decision, field), 48);
}

TEST(SpscQueue, CarriesEverythingInOrderBetweenThreads) {
  constexpr int kCount = 100'000;
  SpscQueue<std::array<int, 2>> queue(8);
  std::thread producer([&] {
    for (int i = 0; i < kCount; ++i) {
      while (queue.Reserve() == nullptr) std::this_thread::yield();
      *queue.Reserve() = {i, -i};
      queue.Push();
    }
  });
  int wrong = 0;
  for (int i = 0; i < kCount; ++i) {
    while (queue.Peek() == nullptr) std::this_thread::yield();
    wrong += *queue.Peek() == std::array{i, -i} ? 0 : 1;
    queue.Pop();
  }
  producer.join();
  EXPECT_EQ(wrong, 0);
  EXPECT_EQ(queue.size(), 0);
}

}  // namespace
}  // namespace tactus
