"""From a network to its diagram. The three steps of `method="saturation"` can be called one by one."""

from bddrel.construct.saturation import Stage, minpath_rules, post_image, saturate

__all__ = ["Stage", "minpath_rules", "post_image", "saturate"]
