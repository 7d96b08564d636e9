"""The controller's Gymnasium environments."""
