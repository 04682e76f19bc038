# One parameter file for a TurtleBot4: Nav2's AMCL and collision monitor, and our controller.
# See docs/nav2.md. The names were checked against Nav2 1.3.13's source; no robot has run it.
amcl:
  ros__parameters:
    global_frame_id: map # The scenario's site_frame.
    odom_frame_id: odom
    base_frame_id: base_link
    scan_topic: scan
    update_min_d: 0.1 # Small corrections, and often: a jump beyond the margin is a fault.
    update_min_a: 0.1
controller:
  ros__parameters:
    pose_source: tf
    cmd_vel_topic: cmd_vel_smoothed
collision_monitor:
  ros__parameters:
    enable_stamped_cmd_vel: true # Jazzy's default is false.
    base_frame_id: base_link
    odom_frame_id: odom
    cmd_vel_in_topic: cmd_vel_smoothed
    cmd_vel_out_topic: cmd_vel
    source_timeout: 0.5
    polygons: [near]
    near:
      type: circle
      radius: 0.25 # Well within the body's radius plus margin, or walls beside a lane stop it.
      action_type: stop
      min_points: 4
    observation_sources: [scan]
    scan:
      type: scan
      topic: scan
