// The star of ns3_star.py on ns-3.44's lr-wpan, with its defaults.
//
//   pip install --no-deps --target NS3 ns3==3.44.post0
//   g++ -std=c++20 -O1 ns3_star.cc -o star -I NS3/ns3/include -L NS3/ns3/lib64 \
//       -Wl,-rpath,NS3/ns3/lib64 -Wl,--disable-new-dtags \
//       -lns3.44-{core,network,mobility,propagation,spectrum,lr-wpan}
//   ./star SENDERS RATE PAYLOAD ACK SECONDS RUN
//
// It prints delivery, latency in ms, and frames per packet.
#include <ns3/constant-position-mobility-model.h>
#include <ns3/double.h>
#include <ns3/lr-wpan-net-device.h>
#include <ns3/node.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/random-variable-stream.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/single-model-spectrum-channel.h>

#include <cmath>
#include <cstdio>
#include <map>

using namespace ns3;
using namespace ns3::lrwpan;

static int payload, ack;
static double seconds, waited;
static long made, delivered, frames;
static std::map<uint64_t, double> born;
static Ptr<ExponentialRandomVariable> pause_;

static void Send(Ptr<LrWpanNetDevice> device) {
  if (Simulator::Now().GetSeconds() > seconds) return;
  McpsDataRequestParams request;
  request.m_dstPanId = 0;
  request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
  request.m_dstAddr = Mac16Address(uint16_t(1));
  request.m_txOptions = ack ? TX_OPTION_ACK : TX_OPTION_NONE;
  Ptr<Packet> packet = Create<Packet>(payload);
  born[packet->GetUid()] = Simulator::Now().GetSeconds();
  made++;
  device->GetMac()->McpsDataRequest(request, packet);
  Simulator::Schedule(Seconds(pause_->GetValue()), &Send, device);
}

static void Arrive(McpsDataIndicationParams, Ptr<Packet> packet) {
  auto found = born.find(packet->GetUid());
  if (found == born.end()) return;
  delivered++;
  waited += Simulator::Now().GetSeconds() - found->second;
  born.erase(found);
}

static void Count(Ptr<const Packet>) { frames++; }

int main(int, char** args) {
  int senders = atoi(args[1]);
  payload = atoi(args[3]), ack = atoi(args[4]), seconds = atof(args[5]);
  RngSeedManager::SetRun(atoi(args[6]));
  pause_ = CreateObject<ExponentialRandomVariable>();
  pause_->SetAttribute("Mean", DoubleValue(1 / atof(args[2])));
  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  for (int n = 0; n <= senders; n++) {
    auto device = CreateObject<LrWpanNetDevice>();
    device->SetChannel(channel);
    CreateObject<Node>()->AddDevice(device);
    device->GetMac()->SetPanId(0);
    device->GetMac()->SetShortAddress(Mac16Address(uint16_t(n + 1)));
    auto place = CreateObject<ConstantPositionMobilityModel>();
    double angle = 2 * M_PI * n / senders, radius = n ? 5 : 0;
    place->SetPosition(Vector(radius * cos(angle), radius * sin(angle), 0));
    device->GetPhy()->SetMobility(place);
    if (n == 0) {
      device->GetMac()->SetMcpsDataIndicationCallback(MakeCallback(&Arrive));
    } else {
      device->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&Count));
      Simulator::Schedule(Seconds(pause_->GetValue()), &Send, device);
    }
  }
  Simulator::Run();
  printf("%.4f %.3f %.4f\n", 1.0 * delivered / made, 1e3 * waited / delivered, 1.0 * frames / made);
  Simulator::Destroy();
}
