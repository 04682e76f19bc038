<?xml version="1.0" encoding="UTF-8"?>
<!-- Listen on the usual UDP port, and on no port in shared memory: see transport.py. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="intersection_manager" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
