"""The Slotwise service. Its public interface is HTTP and the command line; these modules are private."""
