// Gazebo's topics as lines of numbers, for bridge.py. Usage: gz_pipe CLOCK ODOMETRY TWIST

#include <cstdio>
#include <iostream>

#include <gz/msgs/clock.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/transport/Node.hh>

double Seconds(const gz::msgs::Time& time) { return time.sec() + time.nsec() / 1e9; }

void OnClock(const gz::msgs::Clock& clock) { std::printf("%.9f\n", Seconds(clock.sim())); }

void OnOdometry(const gz::msgs::Odometry& odometry) {
  const auto& p = odometry.pose().position();
  const auto& q = odometry.pose().orientation();
  const auto& v = odometry.twist().linear();
  std::printf("%.9f %f %f %f %f %f %f %.9f %.9f %.9f %.9f\n", Seconds(odometry.header().stamp()),
              p.x(), p.y(), p.z(), v.x(), v.y(), v.z(), q.x(), q.y(), q.z(), q.w());
}

int main(int, char** topics) {
  setlinebuf(stdout);
  gz::transport::Node node;
  node.Subscribe(topics[1], OnClock);
  node.Subscribe(topics[2], OnOdometry);
  auto twists = node.Advertise<gz::msgs::Twist>(topics[3]);
  for (double x, y, z, turn; std::cin >> x >> y >> z >> turn;) {
    gz::msgs::Twist twist;
    twist.mutable_linear()->set_x(x);
    twist.mutable_linear()->set_y(y);
    twist.mutable_linear()->set_z(z);
    twist.mutable_angular()->set_z(turn);
    twists.Publish(twist);
  }
}
