#include "pipeline/alarm.h"

const ictus_alarm_rule *ictus_alarm_rules_read(ictus_reader *reader, uint32_t count) {
    const ictus_alarm_rule *rules = ictus_take(reader, count, sizeof *rules);
    bool valid =
        rules && ictus_within(rules->smoothing, 1, ICTUS_MAX_SMOOTHING) && rules->release_after > 0;
    for (uint32_t i = 0; valid && i < count; i++) {
        valid = rules[i].threshold < ICTUS_SCORE_ONE && rules[i].raise_after > 0 &&
                rules[i].smoothing == rules->smoothing &&
                rules[i].release_after == rules->release_after;
    }
    return valid ? rules : NULL;
}

/* Counts up and stops at `limit`, so that no run wraps however long it lasts. */
static uint16_t extend_run(uint16_t run, uint16_t limit) {
    return run < limit ? (uint16_t)(run + 1) : limit;
}

bool ictus_alarm_score(ictus_alarm *alarm, const ictus_alarm_rule *rule, uint16_t score) {
    alarm->scores[alarm->next] = score;
    alarm->next = (uint16_t)((alarm->next + 1) % rule->smoothing);
    alarm->held = extend_run(alarm->held, rule->smoothing);
    uint32_t sum = 0;
    for (uint32_t i = 0; i < alarm->held; i++) {
        sum += alarm->scores[i];
    }
    const bool seizure = sum > (uint32_t)rule->threshold * alarm->held;

    alarm->unscored_run = 0;
    alarm->seizure_run = seizure ? extend_run(alarm->seizure_run, rule->raise_after) : 0;
    alarm->quiet_run = seizure ? 0 : extend_run(alarm->quiet_run, rule->release_after);
    if (alarm->seizure_run == rule->raise_after) {
        alarm->raised = true;
    } else if (alarm->quiet_run == rule->release_after) {
        alarm->raised = false;
    }
    return seizure;
}

void ictus_alarm_unscored(ictus_alarm *alarm, const ictus_alarm_rule *rule) {
    if (++alarm->unscored_run == rule->release_after) {
        *alarm = (ictus_alarm){0};
    }
}

ictus_state ictus_alarm_state(const ictus_alarm *alarm, bool faulty) {
    if (alarm->raised) {
        return ICTUS_STATE_ALARM;
    }
    if (faulty) {
        return ICTUS_STATE_FAULT;
    }
    return alarm->seizure_run ? ICTUS_STATE_WARNING : ICTUS_STATE_OK;
}
