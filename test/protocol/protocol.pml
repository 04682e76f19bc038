/* Terms, sessions, faults and the journal, for two robots and two managers.
 *
 * spin tries every order of the steps at the end of this file. A message that is lost, or that a
 * partition stops, is a step that is not taken. There is no time, so any time-out may strike at
 * any moment. docs/safety.md says what is left out. Names follow intersection_manager/safety.
 *
 * Each WITHOUT_... switch takes one rule out, to show that the model needs it.
 */

#ifndef TROUBLES
#define TROUBLES 3  /* Restarts, faults, orders and absences in one run. */
#endif
#ifndef ROLL_CALLS
#define ROLL_CALLS 2
#endif

#define IDENTITIES 8  /* A term is an epoch times this, plus its manager's id. */
#define SIGNATURE(revision) ((revision) % IDENTITIES)
#define OTHER(k) (1 - (k))

mtype = { STANDBY, ROLL_CALL, SECOND_ANSWERS, IN_CHARGE };

/* Only robot 0 has faults and is held, since the robots are alike. */
typedef Journal {
  byte latest, first_of_term, latest_absence;
  bool fault, held, doubt;
  bool absent[2];
  bool has_moved[2]  /* For the checks: an absent robot has had a permit since its record. */
}

typedef Robot {
  byte term, revision
}

/* What a manager knows of one robot. */
typedef Track {
  bool heard;
  byte term, revision;
  bool restarted;   /* The robot has a new session, which the manager has yet to hear. */
  bool asked;       /* The robot has heard a command that is newer than the manager's question. */
  bool answered;    /* Its last state has shown that. */
  bool unproven, excused
}

typedef Manager {
  mtype role;
  byte term;
  bool unconfirmed;
  bool is_later;    /* For the checks: all robots obeyed it more recently than the other. */
  bool superseded;  /* For the checks: a robot has since driven for a later manager. */
  Track track[2];
  Journal journal
}

Robot robot[2];
Manager manager[2];
Journal first_journal;
bool controller_fault;
byte clock = 1, identities = 2, troubles, roll_calls;

/* For the checks. */
bool fault_stands, hold_stands;  /* No operator has ended it. */
byte has_heard_fault, has_heard_hold;  /* One bit for each robot. */
#define BOTH_ROBOTS 3

#define M manager[m]
#define J manager[m].journal
#define T(r) manager[m].track[r]

#define INCLUDES(revision) ((revision) == 0 || ((revision) <= J.latest && \
  (SIGNATURE(revision) == SIGNATURE(J.latest) || (revision) < J.first_of_term)))

#define OBEYS(r) (T(r).heard && T(r).term == M.term)
#define IS_WITNESS(r) (OBEYS(r) && !T(r).unproven && !J.absent[r])
#define HAS_MISSED_ONE (!INCLUDES(T(0).revision) || !INCLUDES(T(1).revision))
#define IS_UNAWARE(r) (!J.absent[r] && T(r).revision < J.latest_absence)
#define REMEMBERS(r) (!J.absent[r] && T(r).revision > 0)

#ifdef WITHOUT_PROOF
#define MAY_EXCUSE(r) (J.absent[r] && !J.absent[OTHER(r)])
#else
#define MAY_EXCUSE(r) (J.absent[r] && REMEMBERS(OTHER(r)) && !HAS_MISSED_ONE && \
  T(OTHER(r)).revision >= J.latest_absence)
#endif

/* What no rule reads is left at zero, since each value would multiply the states. */
#define IS_ASKING(r) (M.role == SECOND_ANSWERS || M.unconfirmed || T(OTHER(r)).unproven)

#define HAS_ANSWERED(r) (T(r).excused -> MAY_EXCUSE(r) : OBEYS(r) && T(r).answered)

inline copy(to, from) {
  to.latest = from.latest;
  to.first_of_term = from.first_of_term;
  to.latest_absence = from.latest_absence;
#ifdef WITHOUT_LASTING_FAULTS
  to.fault = false;
#else
  to.fault = from.fault;
#endif
  to.held = from.held;
  to.doubt = from.doubt;
  to.absent[0] = from.absent[0];
  to.absent[1] = from.absent[1];
  to.has_moved[0] = from.has_moved[0];
  to.has_moved[1] = from.has_moved[1]
}

inline revise(m) {
  clock++;
  J.latest = clock * IDENTITIES + SIGNATURE(M.term)
}

/* From now on, only a state that answers a later command counts as the robot's answer. */
inline ask(m, r) {
  T(r).asked = false;
  T(r).answered = false
}

inline forget(m, r) {
  T(r).heard = false;
  T(r).restarted = false;
  T(r).term = 0;
  T(r).revision = 0;
  T(r).unproven = false;
  T(r).excused = false;
  ask(m, r)
}

inline stand_by(m) {
  M.role = STANDBY;
  M.unconfirmed = false;
  M.is_later = false;
  M.superseded = false;
  forget(m, 0);
  forget(m, 1)
}

inline await_witness(m, r) {
#ifndef WITHOUT_WITNESSES
  T(r).unproven = true;
#endif
  ask(m, OTHER(r))
}

inline record_fault(m) {
  J.fault = true;
  fault_stands = true;
  if
  :: M.role == IN_CHARGE -> revise(m)
  :: else
  fi
}

inline tidy(m, r) {
  T(r).asked = T(r).asked && IS_ASKING(r);
  T(r).answered = T(r).answered && IS_ASKING(r);
  T(r).revision = (M.role == SECOND_ANSWERS -> T(r).revision : 0)
}

/* A witness counts only from when the robot is known to obey this term. */
#ifdef WITHOUT_WITNESS_AFTER_OBEYING
#define IS_NEW(r) T(r).restarted
#else
#define IS_NEW(r) (T(r).restarted || T(r).term != M.term)
#endif

/* SafetyCore.receive, and what the next step makes of it. */
inline hear_state(m, r) {
  if
  :: M.role == IN_CHARGE && J.absent[r] ->
     J.absent[r] = false;
     J.has_moved[r] = false;
     revise(m);
     J.latest_absence = J.latest;
     await_witness(m, r)
  :: M.role == IN_CHARGE && !J.absent[r] && IS_NEW(r) -> await_witness(m, r)
  :: else
  fi;
  T(r).heard = true;
  T(r).restarted = false;
  T(r).term = robot[r].term;
  T(r).revision = robot[r].revision;
  T(r).answered = T(r).asked;
  if
  :: r == 0 && controller_fault && !J.fault -> record_fault(m)
  :: else
  fi;
  if
  :: M.role == IN_CHARGE && IS_WITNESS(r) && T(r).answered -> T(OTHER(r)).unproven = false
  :: else
  fi;
  if
  :: (J.absent[0] || T(0).answered) && (J.absent[1] || T(1).answered) -> M.unconfirmed = false
  :: else
  fi;
  tidy(m, 0);
  tidy(m, 1)
}

inline use_permit(m, r) {
  /* No robot obeys a manager once any robot has driven for a later one. */
  assert(!M.superseded);
  manager[OTHER(m)].superseded = manager[OTHER(m)].superseded ||
    (M.is_later && manager[OTHER(m)].role != STANDBY && manager[OTHER(m)].role != ROLL_CALL);

  /* A fault or a hold lasts, once both robots have repeated it at the same time. */
  assert(r != 0 || has_heard_fault != BOTH_ROBOTS);
  assert(r != 0 || has_heard_hold != BOTH_ROBOTS);

  /* A robot that the manager goes on without is where its record says. */
  assert(!J.has_moved[OTHER(r)]);
  manager[0].journal.has_moved[r] = manager[0].journal.absent[r];
  manager[1].journal.has_moved[r] = manager[1].journal.absent[r]
}

#ifdef WITHOUT_REVISIONS_ONLY_IN_CHARGE
#define TELLS_REVISION(r) true
#else
#define TELLS_REVISION(r) (M.role == IN_CHARGE && !T(r).unproven)
#endif

#define PERMITS(r) (M.role == IN_CHARGE && IS_WITNESS(r) && !J.doubt && !M.unconfirmed && \
  (r != 0 || !(J.fault || J.held)))

/* Allegiance.accept. A command for an earlier session or from a lower term is dropped. */
#define ACCEPTS(r) (M.term >= robot[r].term && \
  (M.role == ROLL_CALL || (T(r).heard && !T(r).restarted)))

inline hear_command(m, r) {
  robot[r].term = M.term;
  T(r).asked = IS_ASKING(r);
  if
  :: TELLS_REVISION(r) && J.latest > robot[r].revision -> robot[r].revision = J.latest
  :: else
  fi;
  if
  :: M.role == IN_CHARGE && J.fault && fault_stands && robot[r].revision == J.latest ->
     has_heard_fault = has_heard_fault | (1 << r)
  :: else
  fi;
  if
  :: J.held && hold_stands && robot[r].revision == J.latest ->
     has_heard_hold = has_heard_hold | (1 << r)
  :: else
  fi;
  if
  :: PERMITS(r) && (r != 0 || !controller_fault) -> use_permit(m, r)
  :: else
  fi
}

/* `highest` is the highest term that it has heard of. */
inline call_roll(m, highest) {
  roll_calls++;
  stand_by(m);
  M.role = ROLL_CALL;
  M.term = (highest / IDENTITIES + 1) * IDENTITIES + SIGNATURE(M.term)
}

/* The first answers are in. Only the second ones are kept, since the sessions must be the same. */
inline await_second_answers(m, first_is_excused, second_is_excused) {
  M.role = SECOND_ANSWERS;
  T(0).excused = first_is_excused;
  T(1).excused = second_is_excused;
  T(0).heard = !first_is_excused;
  T(1).heard = !second_is_excused;
  M.is_later = true;
  manager[OTHER(m)].is_later = false
}

/* Memory.check_against_robots, RecordKeeper.begin_term and Memory.take_charge. */
inline take_charge(m) {
  J.has_moved[0] = J.has_moved[0] && T(0).excused;
  J.has_moved[1] = J.has_moved[1] && T(1).excused;
  J.doubt = J.doubt || HAS_MISSED_ONE || !(REMEMBERS(0) || REMEMBERS(1));
  M.unconfirmed = HAS_MISSED_ONE || IS_UNAWARE(0) || IS_UNAWARE(1);
  M.role = IN_CHARGE;
  T(0).excused = false;
  T(1).excused = false;
  revise(m);
  J.first_of_term = J.latest;
  ask(m, 0);
  ask(m, 1);
  tidy(m, 0);
  tidy(m, 1)
}

/* Memory.hear, for a manager that is not in charge. */
#define IS_BEHIND(m) (manager[m].role != IN_CHARGE && \
  manager[OTHER(m)].journal.latest > manager[m].journal.latest)

/* RecordKeeper.adopt_journal */
inline adopt_journal(m) {
  copy(J, manager[OTHER(m)].journal);
  if
  :: M.role == SECOND_ANSWERS -> stand_by(m); M.role = ROLL_CALL
  :: else
  fi
}

/* It finds its latest journal or, if its disk has failed, the one with which the run began. */
inline restart_manager(m, stored) {
  troubles++;
  stand_by(m);
  M.term = IDENTITIES + identities;
  identities++;
  copy(J, stored)
}

inline restart_controller(r) {
  troubles++;
  robot[r].term = 0;
  robot[r].revision = 0;
  controller_fault = controller_fault && r != 0;
  has_heard_fault = (has_heard_fault == BOTH_ROBOTS -> BOTH_ROBOTS : has_heard_fault & ~(1 << r));
  has_heard_hold = (has_heard_hold == BOTH_ROBOTS -> BOTH_ROBOTS : has_heard_hold & ~(1 << r));
  manager[0].track[r].restarted = manager[0].track[r].heard;
  manager[1].track[r].restarted = manager[1].track[r].heard;
  manager[0].track[r].asked = false;
  manager[1].track[r].asked = false
}

/* Absences.note_silent */
inline record_absence(m, r) {
  troubles++;
  J.absent[r] = true;
  J.has_moved[r] = M.superseded;
  revise(m);
  J.latest_absence = J.latest
}

inline hold(m) {
  troubles++;
  J.held = true;
  revise(m);
  hold_stands = true
}

/* An operator who resumes a fleet in doubt has been told that orders may have been lost. */
inline resume(m) {
  troubles++;
  if
  :: J.doubt -> hold_stands = false; has_heard_hold = 0
  :: else
  fi;
  J.doubt = false;
  J.fault = false;
  controller_fault = false;
  fault_stands = false;
  has_heard_fault = 0;
  revise(m)
}

#define MAY_GO_WRONG (troubles < TROUBLES)
#define LEADS(m) (manager[m].role == IN_CHARGE)
#define HAS_CALLED(r) (M.role == ROLL_CALL && robot[r].term == M.term)
#define HAS_NEW_SESSION (T(0).restarted || T(1).restarted)

/* A state from a higher term makes a manager stand by, which is the same as taking no more steps. */
#define LISTENS(r) (robot[r].term <= M.term && \
  (LEADS(m) || (M.role == SECOND_ANSWERS && T(r).asked && !T(r).restarted)))

inline exchange(m, r) {
  if
  :: d_step { LISTENS(r) -> hear_state(m, r) }
  :: d_step { roll_calls < ROLL_CALLS && robot[r].term > M.term -> call_roll(m, robot[r].term) }
  :: d_step { ACCEPTS(r) -> hear_command(m, r) }
  :: d_step {
       MAY_GO_WRONG && LEADS(m) && !M.unconfirmed && !J.absent[r] && IS_WITNESS(OTHER(r)) ->
       record_absence(m, r)
     }
  fi
}

inline manage(m) {
  if
  :: exchange(m, 0)
  :: exchange(m, 1)
  :: d_step { roll_calls < ROLL_CALLS -> call_roll(m, M.term) }
  :: d_step { HAS_CALLED(0) && HAS_CALLED(1) -> await_second_answers(m, false, false) }
  :: d_step { J.absent[0] && HAS_CALLED(1) -> await_second_answers(m, true, false) }
  :: d_step { HAS_CALLED(0) && J.absent[1] -> await_second_answers(m, false, true) }
  :: d_step { M.role == SECOND_ANSWERS && HAS_NEW_SESSION -> stand_by(m); M.role = ROLL_CALL }
  :: d_step { M.role == SECOND_ANSWERS && HAS_ANSWERED(0) && HAS_ANSWERED(1) -> take_charge(m) }
  :: d_step { IS_BEHIND(m) -> adopt_journal(m) }
  :: d_step { MAY_GO_WRONG -> restart_manager(m, J) }
  :: d_step { MAY_GO_WRONG -> restart_manager(m, first_journal) }
  :: d_step { MAY_GO_WRONG && LEADS(m) && !J.held -> hold(m) }
  :: d_step { MAY_GO_WRONG && LEADS(m) && (J.fault || J.doubt) -> resume(m) }
  fi
}

/* Manager 0 is in charge of both robots, and manager 1 stands by with the same journal. */
inline begin(m) {
  M.role = (m == 0 -> IN_CHARGE : STANDBY);
  M.term = IDENTITIES + OTHER(m);
  M.is_later = (m == 0);
  first_journal.latest = IDENTITIES + 1;
  first_journal.first_of_term = first_journal.latest;
  copy(J, first_journal);
  robot[m].term = IDENTITIES + 1;
  robot[m].revision = J.latest
}

init {
  d_step { begin(0); begin(1); hear_state(0, 0); hear_state(0, 1) };
  do
  :: manage(0)
  :: manage(1)
  :: d_step { MAY_GO_WRONG -> restart_controller(0) }
  :: d_step { MAY_GO_WRONG -> restart_controller(1) }
  :: d_step { MAY_GO_WRONG && !controller_fault -> troubles++; controller_fault = true }
  od
}
