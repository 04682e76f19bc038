<?xml version="1.0" encoding="UTF-8"?>
<!-- Look up no types: see transport.py. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="intersection_manager" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
