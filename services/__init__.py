"""What people run. Internal: the public interface is the `limitup` command."""
