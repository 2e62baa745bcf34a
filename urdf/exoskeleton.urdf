<?xml version="1.0"?>
<robot name="exoskeleton">
  <link name="trunk">
    <inertial><origin xyz="0 0 0.258" rpy="0 0 0"/><mass value="58.85"/>
      <inertia ixx="3.343964" iyy="2.796659" izz="1.022028" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.258" rpy="0 0 0"/><geometry><box size="0.2 0.34 0.516"/></geometry><material name="c0.80_0.30_0.22_1"><color rgba="0.80 0.30 0.22 1"/></material></visual>
    <collision><origin xyz="0 0 0.258" rpy="0 0 0"/><geometry><box size="0.2 0.34 0.516"/></geometry></collision>
    <visual><origin xyz="0.01 0 0.656" rpy="0 0 0"/><geometry><sphere radius="0.1"/></geometry><material name="c0.85_0.65_0.50_1"><color rgba="0.85 0.65 0.50 1"/></material></visual>
    <visual><origin xyz="0 0 0.546" rpy="0 0 0"/><geometry><cylinder radius="0.045" length="0.08"/></geometry><material name="c0.85_0.65_0.50_1"><color rgba="0.85 0.65 0.50 1"/></material></visual>
    <visual><origin xyz="-0.15 0 0.22" rpy="0 0 0"/><geometry><box size="0.1 0.28 0.3"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <visual><origin xyz="0 0 0.06" rpy="0 0 0"/><geometry><box size="0.23 0.41 0.07"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
    <visual><origin xyz="0.13 0 0.07" rpy="0 0 0"/><geometry><box size="0.025 0.09 0.025"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
    <visual><origin xyz="0.02 0.21 0.356" rpy="0 -0.15 0"/><geometry><cylinder radius="0.04" length="0.3"/></geometry><material name="c0.80_0.30_0.22_1"><color rgba="0.80 0.30 0.22 1"/></material></visual>
    <visual><origin xyz="0.12 0.231 0.096" rpy="0 -0.6 0"/><geometry><cylinder radius="0.032" length="0.28"/></geometry><material name="c0.85_0.65_0.50_1"><color rgba="0.85 0.65 0.50 1"/></material></visual>
    <visual><origin xyz="0.02 -0.21 0.356" rpy="0 -0.15 0"/><geometry><cylinder radius="0.04" length="0.3"/></geometry><material name="c0.80_0.30_0.22_1"><color rgba="0.80 0.30 0.22 1"/></material></visual>
    <visual><origin xyz="0.12 -0.231 0.096" rpy="0 -0.6 0"/><geometry><cylinder radius="0.032" length="0.28"/></geometry><material name="c0.85_0.65_0.50_1"><color rgba="0.85 0.65 0.50 1"/></material></visual>
  </link>
  <link name="left_thigh">
    <inertial><origin xyz="0 0 -0.1978" rpy="0 0 0"/><mass value="11.1"/>
      <inertia ixx="0.21386" iyy="0.21386" izz="0.03626" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 -0.23" rpy="0 0 0"/><geometry><cylinder radius="0.06" length="0.46"/></geometry><material name="c0.35_0.38_0.45_1"><color rgba="0.35 0.38 0.45 1"/></material></visual>
    <collision><origin xyz="0 0 -0.23" rpy="0 0 0"/><geometry><cylinder radius="0.06" length="0.46"/></geometry></collision>
    <visual><origin xyz="0 0.068 -0.23" rpy="0 0 0"/><geometry><box size="0.04 0.012 0.46"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
    <visual><origin xyz="0 0.085 0" rpy="1.570796 0 0"/><geometry><cylinder radius="0.06" length="0.04"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <visual><origin xyz="0 0 -0.253" rpy="0 0 0"/><geometry><cylinder radius="0.064" length="0.07"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
  </link>
  <link name="left_shin">
    <inertial><origin xyz="0 0 -0.172" rpy="0 0 0"/><mass value="5.2875"/>
      <inertia ixx="0.07490625" iyy="0.07490625" izz="0.0088125" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 -0.2" rpy="0 0 0"/><geometry><cylinder radius="0.045" length="0.4"/></geometry><material name="c0.35_0.38_0.45_1"><color rgba="0.35 0.38 0.45 1"/></material></visual>
    <collision><origin xyz="0 0 -0.2" rpy="0 0 0"/><geometry><cylinder radius="0.045" length="0.4"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="0 0 0"/><geometry><sphere radius="0.056"/></geometry><material name="c0.35_0.38_0.45_1"><color rgba="0.35 0.38 0.45 1"/></material></visual>
    <visual><origin xyz="0 0.052 -0.2" rpy="0 0 0"/><geometry><box size="0.035 0.01 0.4"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
    <visual><origin xyz="0 0.07 0" rpy="1.570796 0 0"/><geometry><cylinder radius="0.05" length="0.03"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <visual><origin xyz="0 0 -0.16" rpy="0 0 0"/><geometry><cylinder radius="0.049" length="0.06"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
  </link>
  <link name="left_foot">
    <inertial><origin xyz="0.04 0 -0.054" rpy="0 0 0"/><mass value="1.6875"/>
      <inertia ixx="0.002545313" iyy="0.01216406" izz="0.01243125" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0.06 0 -0.08" rpy="0 0 0"/><geometry><box size="0.28 0.1 0.02"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <collision><origin xyz="0.06 0 -0.08" rpy="0 0 0"/><geometry><box size="0.28 0.1 0.02"/></geometry></collision>
    <visual><origin xyz="6.938894e-18 0 -0.0485" rpy="0 0 0"/><geometry><box size="0.16 0.1 0.043"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
    <collision><origin xyz="6.938894e-18 0 -0.0485" rpy="0 0 0"/><geometry><box size="0.16 0.1 0.043"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="1.570796 0 0"/><geometry><cylinder radius="0.03" length="0.11"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
  </link>
  <joint name="left_hip" type="revolute">
    <parent link="trunk"/><child link="left_thigh"/><origin xyz="0 0.12 0" rpy="0 0 0"/><axis xyz="0 -1 0"/>
    <limit lower="-0.6108652" upper="2.181662" effort="120" velocity="2.5"/>
  </joint>
  <joint name="left_knee" type="revolute">
    <parent link="left_thigh"/><child link="left_shin"/><origin xyz="0 0 -0.46" rpy="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.08726646" upper="2.181662" effort="120" velocity="2.5"/>
  </joint>
  <joint name="left_ankle" type="revolute">
    <parent link="left_shin"/><child link="left_foot"/><origin xyz="0 0 -0.4" rpy="0 0 0"/><axis xyz="0 -1 0"/>
    <limit lower="-0.6108652" upper="0.6108652" effort="0" velocity="100"/>
    <dynamics damping="2" spring_stiffness="80" spring_reference="0"/>
  </joint>
  <link name="right_thigh">
    <inertial><origin xyz="0 0 -0.1978" rpy="0 0 0"/><mass value="11.1"/>
      <inertia ixx="0.21386" iyy="0.21386" izz="0.03626" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 -0.23" rpy="0 0 0"/><geometry><cylinder radius="0.06" length="0.46"/></geometry><material name="c0.35_0.38_0.45_1"><color rgba="0.35 0.38 0.45 1"/></material></visual>
    <collision><origin xyz="0 0 -0.23" rpy="0 0 0"/><geometry><cylinder radius="0.06" length="0.46"/></geometry></collision>
    <visual><origin xyz="0 -0.068 -0.23" rpy="0 0 0"/><geometry><box size="0.04 0.012 0.46"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
    <visual><origin xyz="0 -0.085 0" rpy="1.570796 0 0"/><geometry><cylinder radius="0.06" length="0.04"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <visual><origin xyz="0 0 -0.253" rpy="0 0 0"/><geometry><cylinder radius="0.064" length="0.07"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
  </link>
  <link name="right_shin">
    <inertial><origin xyz="0 0 -0.172" rpy="0 0 0"/><mass value="5.2875"/>
      <inertia ixx="0.07490625" iyy="0.07490625" izz="0.0088125" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 -0.2" rpy="0 0 0"/><geometry><cylinder radius="0.045" length="0.4"/></geometry><material name="c0.35_0.38_0.45_1"><color rgba="0.35 0.38 0.45 1"/></material></visual>
    <collision><origin xyz="0 0 -0.2" rpy="0 0 0"/><geometry><cylinder radius="0.045" length="0.4"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="0 0 0"/><geometry><sphere radius="0.056"/></geometry><material name="c0.35_0.38_0.45_1"><color rgba="0.35 0.38 0.45 1"/></material></visual>
    <visual><origin xyz="0 -0.052 -0.2" rpy="0 0 0"/><geometry><box size="0.035 0.01 0.4"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
    <visual><origin xyz="0 -0.07 0" rpy="1.570796 0 0"/><geometry><cylinder radius="0.05" length="0.03"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <visual><origin xyz="0 0 -0.16" rpy="0 0 0"/><geometry><cylinder radius="0.049" length="0.06"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
  </link>
  <link name="right_foot">
    <inertial><origin xyz="0.04 0 -0.054" rpy="0 0 0"/><mass value="1.6875"/>
      <inertia ixx="0.002545313" iyy="0.01216406" izz="0.01243125" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0.06 0 -0.08" rpy="0 0 0"/><geometry><box size="0.28 0.1 0.02"/></geometry><material name="c0.10_0.35_0.75_1"><color rgba="0.10 0.35 0.75 1"/></material></visual>
    <collision><origin xyz="0.06 0 -0.08" rpy="0 0 0"/><geometry><box size="0.28 0.1 0.02"/></geometry></collision>
    <visual><origin xyz="6.938894e-18 0 -0.0485" rpy="0 0 0"/><geometry><box size="0.16 0.1 0.043"/></geometry><material name="c0.12_0.12_0.14_1"><color rgba="0.12 0.12 0.14 1"/></material></visual>
    <collision><origin xyz="6.938894e-18 0 -0.0485" rpy="0 0 0"/><geometry><box size="0.16 0.1 0.043"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="1.570796 0 0"/><geometry><cylinder radius="0.03" length="0.11"/></geometry><material name="c0.75_0.77_0.80_1"><color rgba="0.75 0.77 0.80 1"/></material></visual>
  </link>
  <joint name="right_hip" type="revolute">
    <parent link="trunk"/><child link="right_thigh"/><origin xyz="0 -0.12 0" rpy="0 0 0"/><axis xyz="0 -1 0"/>
    <limit lower="-0.6108652" upper="2.181662" effort="120" velocity="2.5"/>
  </joint>
  <joint name="right_knee" type="revolute">
    <parent link="right_thigh"/><child link="right_shin"/><origin xyz="0 0 -0.46" rpy="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.08726646" upper="2.181662" effort="120" velocity="2.5"/>
  </joint>
  <joint name="right_ankle" type="revolute">
    <parent link="right_shin"/><child link="right_foot"/><origin xyz="0 0 -0.4" rpy="0 0 0"/><axis xyz="0 -1 0"/>
    <limit lower="-0.6108652" upper="0.6108652" effort="0" velocity="100"/>
    <dynamics damping="2" spring_stiffness="80" spring_reference="0"/>
  </joint>
  <link name="camera_link"><inertial><mass value="0"/><inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="camera_mount" type="fixed">
    <parent link="trunk"/><child link="camera_link"/><origin xyz="0.15 0 0.05" rpy="0 1.012291 0"/>
  </joint>
</robot>
