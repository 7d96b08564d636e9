"""From a traffic-management log to the paper's two rates."""
