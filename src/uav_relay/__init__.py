"""uav_relay"""
