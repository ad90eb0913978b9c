// Records the data sheet rules that the firmware has violated, for tests to query.
public class RuleChecker : IPeripheral
{
    public string Violations => violations.Count == 0 ? "none" : string.Join("; ", violations);

    public void Reset() { }

    public bool Require(bool obeyed, string rule)
    {
        if(!obeyed)
        {
            violations.Add(rule);
        }
        return obeyed;
    }

    private readonly HashSet<string> violations = new HashSet<string>();
}
