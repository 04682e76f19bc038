"""The site names the policies without importing them, so the two lists must be kept alike."""

from intersection_manager.ordering import policies
from intersection_manager.site.scenario import POLICIES


def test_the_site_names_the_registered_policies_in_the_same_order():
    assert tuple(policies.POLICIES) == POLICIES
