(** Everything that is proved, in full. Statement.v defines the words; Terms.v and Instance.v define the MDP at a
    sample and the states that satisfy a condition. The build fails if [everything] rests on an axiom that
    axioms.txt does not list.

    The other files need no audit, since Coq checks them. In the order of the argument:
      Sums, Averages, Probability   the laws of probability, from the sums over paths
      Potential, Policies, Games    the rules UPPER and LOWER
      Cause, Measures               (M), (S), recall and precision from those rules
      Tables, Search, Vectors       the executable check of a vector
      Witness, WitnessSound         that of a claim at a sample
      Bound                         that of a confidence bound *)

From Exactprc Require Import Certificate WitnessSound Examples.

(** The probabilities in Statement.v are the limits that they are meant to be: each event there is [lasting]. *)
Theorem probabilities_are_limits M pi A : well_formed M -> is_policy M pi -> lasting A ->
  Un_cv (fun n => Pr_within M n pi initial A) (Pr M pi A) /\ 0 <= Pr M pi A <= 1.
Proof. split; [now apply Pr_converges|now apply Pr_range]. Qed.

Theorem events_are_lasting :
  (forall X Y, lasting (until X Y)) /\ (forall A B, lasting A -> lasting B -> lasting (both A B)).
Proof. exact (conj until_lasting both_lasting). Qed.

(** An accepted witness is right, whether it says yes or no. *)
Theorem claim_at_a_sample M (condition : state -> bool) (recall precision : Q) w :
  well_formed M -> check_witness M condition recall precision w = true ->
  (says_holds w = true <-> claim_holds M (fun s => condition s = true) (Q2R recall) (Q2R precision)).
Proof. intros formed. now apply check_witness_sound. Qed.

(** Below an accepted bound, the probability of that count or more is at most the risk. *)
Theorem confidence_bound n count bound risk : check_bound n count bound risk = true ->
  forall share, 0 <= share < Q2R bound -> Pr_at_least share n count <= Q2R risk.
Proof. apply check_bound_sound. Qed.

(** So, whatever the true share is, it is unlikely that the count is one with an accepted bound above it. *)
Theorem wrong_bounds_are_rare n risk share : 0 <= share <= 1 -> 0 <= Q2R risk ->
  Pr_count share n (fun count => exists bound, check_bound n count bound risk = true /\ share < Q2R bound) <= Q2R risk.
Proof. intros. now apply bound_rarely_wrong. Qed.

(** The function that the extracted checker runs. Certificate.v begins with what it means for one to be true. *)
Theorem whole_certificate cert : check_certificate cert = true -> is_true_certificate cert.
Proof. apply check_certificate_sound. Qed.

(** The paper's Example 1: {s2, s3} is a cause, and the greatest probability of the effect is 0.48. *)
Theorem example_1 : let M := two_routes in
  well_formed M /\ is_cause M (among [2; 3]%N) /\
  (forall pi, is_policy M pi -> Pr M pi (eventually (E M)) <= 48 / 100) /\
  (exists pi, is_policy M pi /\ Pr M pi (eventually (E M)) >= 48 / 100).
Proof. exact (conj two_routes_formed (conj two_routes_cause two_routes_greatest)). Qed.

(** The paper's Lemma 1 says that a set is a cause if and only if it is this. *)
Definition statewise (M : mdp) (C : states) : Prop := (forall c, C c -> is_cause M (among [c])) /\ condition_M M C.

Theorem lemma_1_if_is_false : let M := set_not_cause in let C := among [1; 2]%N in
  well_formed M /\ statewise M C /\ ~ is_cause M C.
Proof.
  destruct set_not_cause_verdicts as (one & two & minimal & no). split; [apply set_not_cause_formed|].
  split; [split; [now intros c [<-|[<-|[]]]|easy]|easy].
Qed.

Theorem lemma_1_only_if_is_false : let M := member_not_cause in let C := among [1; 2]%N in
  well_formed M /\ is_cause M C /\ ~ statewise M C.
Proof.
  destruct member_not_cause_verdicts as [yes no]. split; [apply member_not_cause_formed|].
  split; [easy|]. intros [each _]. apply no, each. now left.
Qed.

Definition everything := (probabilities_are_limits, events_are_lasting, claim_at_a_sample, confidence_bound,
  wrong_bounds_are_rare, whole_certificate, example_1, lemma_1_if_is_false, lemma_1_only_if_is_false).

Redirect "assumptions" Print Assumptions everything.
