<?xml version="1.0" encoding="UTF-8"?>
<!-- Listen on no port in shared memory, and look up no types: see transport.py. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="intersection_manager" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
