"""The one corner that imports MLflow. The export is a view, which can be rebuilt at any time."""
