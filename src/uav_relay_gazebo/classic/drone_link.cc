// A Gazebo Classic model plug-in that needs no ROS: body-frame velocity in, state out, as
// datagrams on the Unix socket named by UAV_RELAY_SOCKET. `classic_bridge` is the other end.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <cstring>

#include <gazebo/gazebo.hh>
#include <gazebo/physics/physics.hh>

namespace uav_relay {

class DroneLink : public gazebo::ModelPlugin {
 public:
  ~DroneLink() override {
    if (socket_ >= 0) close(socket_);
  }

  void Load(gazebo::physics::ModelPtr model, sdf::ElementPtr) override {
    model_ = model;
    const char* path = std::getenv("UAV_RELAY_SOCKET");
    sockaddr_un address{AF_UNIX, {}};
    std::strncpy(address.sun_path, path ? path : "", sizeof(address.sun_path) - 1);
    unlink(address.sun_path);
    socket_ = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    if (!path || bind(socket_, reinterpret_cast<sockaddr*>(&address), sizeof(address)) != 0) {
      gzerr << "uav_relay: cannot bind the socket named by UAV_RELAY_SOCKET\n";
      return;
    }
    contacts_ = model->GetWorld()->Physics()->GetContactManager();
    contacts_->SetNeverDropContacts(true);
    update_ = gazebo::event::Events::ConnectWorldUpdateBegin(
        [this](const gazebo::common::UpdateInfo& info) { Step(info.simTime.Double()); });
  }

 private:
  static constexpr double kPeriod = 0.04, kTimeout = 0.7;

  void Step(double now) {
    const auto pose = model_->WorldPose();
    touches_ += contacts_->GetContactCount();
    if (now >= sent_ + kPeriod - 1e-6 || now < sent_) {
      const auto& p = pose.Pos();
      const auto& q = pose.Rot();
      const auto v = model_->RelativeLinearVel();
      const double state[] = {now,   p.X(), p.Y(), p.Z(), q.X(), q.Y(),
                              q.Z(), q.W(), v.X(), v.Y(), v.Z(), touches_};
      sendto(socket_, state, sizeof(state), 0, reinterpret_cast<sockaddr*>(&peer_), peer_size_);
      sent_ = now;
    }
    Receive(now);
    if (std::abs(now - heard_) > kTimeout) wanted_ = ignition::math::Vector3d::Zero;
    model_->SetLinearVel(pose.Rot().RotateVector(wanted_));
    model_->SetAngularVel(ignition::math::Vector3d::Zero);
  }

  // Any datagram makes its sender the peer; three finite numbers are also a command.
  void Receive(double now) {
    double v[3];
    for (;;) {
      socklen_t size = sizeof(peer_);
      const auto got = recvfrom(socket_, v, sizeof(v), 0, reinterpret_cast<sockaddr*>(&peer_), &size);
      if (got < 0) return;
      peer_size_ = size;
      if (got == sizeof(v) && std::isfinite(v[0] + v[1] + v[2])) {
        wanted_.Set(v[0], v[1], v[2]);
        heard_ = now;
      }
    }
  }

  gazebo::physics::ModelPtr model_;
  gazebo::physics::ContactManager* contacts_ = nullptr;
  gazebo::event::ConnectionPtr update_;
  ignition::math::Vector3d wanted_;
  sockaddr_un peer_{};
  socklen_t peer_size_ = 0;
  int socket_ = -1;
  double sent_ = 0, heard_ = 0, touches_ = 0;
};

GZ_REGISTER_MODEL_PLUGIN(DroneLink)

}  // namespace uav_relay
