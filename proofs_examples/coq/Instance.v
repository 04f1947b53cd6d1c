(** The MDP that a parametric model gives at a sample, and the states that satisfy a condition. *)

From Exactprc Require Export Terms Vectors.

Record model := {
  variables : list (option (list binding));   (** of each state; the added state "start" has none *)
  effects : table unit;
  terms : list node;
  distributions : list (list (list N));       (** rows of terms: that of the targets, then those it was formed from *)
  moves : list (list (list state * N)) }.     (** of each state: each choice's targets and distribution *)

Fixpoint all_some {X} (xs : list (option X)) : option (list X) :=
  match xs with [] => Some [] | x :: rest => and_then x (fun x => option_map (cons x) (all_some rest)) end.

Definition sums_to_one (ps : list Q) : bool := forallb (at_most 0) ps && Qeq_bool (total ps (fun p => p)) 1.

(** The first row, if every row has values that are probabilities and sum to 1. *)
Definition probabilities (values : table (option Q)) (rows : list (list N)) : option (list Q) :=
  and_then (all_some (map (fun row => all_some (map (get_or None values) row)) rows))
    (fun rows => if forallb sums_to_one rows then hd_error rows else None).

Definition choice (size : N) (weights : table (option (list Q))) (move : list state * N) : option distribution :=
  let (to, by_) := move in
  and_then (get_or None weights by_) (fun ps =>
    if (length to =? length ps)%nat && forallb (fun t => (t <? size)%N) to then Some (combine to ps) else None).

Definition state_count (m : model) : N := N.of_nat (length (moves m)).

(** The choices of each state, or [None] if one of them is no distribution at this sample. *)
Definition choices_at (m : model) (point : list binding) : table (option (list distribution)) :=
  let values := evaluate point initial (terms m) in
  let weights := tabulate (fun _ => probabilities values) (distributions m) in
  let size := state_count m in
  tabulate (fun s own => if has (effects m) s then Some [] else all_some (map (choice size weights) own)) (moves m).

(** A state without proper choices gets none. That does no harm if it cannot be reached: see [is_defined]. *)
Definition with_choices (m : model) (all : table (option (list distribution))) : mdp :=
  {| size := state_count m;
     effect := has (effects m);
     choices := fun s => match get_or None all s with Some own => own | None => [] end |}.

Definition instance (m : model) (point : list binding) : mdp := with_choices m (choices_at m point).

Definition is_defined (m : model) (point : list binding) : Prop :=
  well_formed (instance m point) /\
  forall s, reached (instance m point) (fun _ => False) s -> get_or None (choices_at m point) s <> None.

Definition check_instance (m : model) (point : list binding) : option mdp :=
  let all := choices_at m point in
  let M := with_choices m all in
  and_then (reach M (fun _ => false) all_choices) (fun everywhere =>
    if (initial <? size M)%N && forallb (fun s => if get_or None all s then true else false) everywhere
    then Some M else None).

(** * Conditions *)

(** Whether the last node is true at a state. It is not asked at the effect or at "start". *)
Definition truth (m : model) (condition : list node) (s : state) (own : option (list binding)) : option bool :=
  match own, has (effects m) s with
  | Some bindings, false =>
      option_map is_true (get_or None (evaluate bindings s condition) (N.pred (N.of_nat (length condition))))
  | _, _ => Some false
  end.

Definition satisfies (m : model) (condition : list node) (s : state) : Prop :=
  option_map (truth m condition s) (nth_error (variables m) (N.to_nat s)) = Some (Some true).

Definition truths (m : model) (condition : list node) : table (option bool) :=
  tabulate (truth m condition) (variables m).
Definition true_at (all : table (option bool)) (s : state) : bool :=
  match get all s with Some (Some true) => true | _ => false end.

(** * Soundness *)

Lemma true_at_spec m condition s : true_at (truths m condition) s = true <-> satisfies m condition s.
Proof. unfold true_at, truths, satisfies. rewrite get_tabulate. now destruct option_map as [[[]|]|]. Qed.

Lemma all_some_in {X Y} (f : X -> option Y) xs y :
  forall ys, all_some (map f xs) = Some ys -> In y ys -> exists x, f x = Some y.
Proof.
  induction xs as [|x xs IH]; simpl; intros ys; [now intros [= <-]|].
  destruct (f x) eqn:?, all_some; try easy. intros [= <-] [<-|]; eauto.
Qed.

Lemma probabilities_sum values rows ps : probabilities values rows = Some ps -> sums_to_one ps = true.
Proof.
  unfold probabilities. destruct all_some as [[|row rest]|]; try easy. simpl.
  destruct (sums_to_one row) eqn:?, (forallb _ rest); try easy. now intros [= <-].
Qed.

Lemma sum_combine (to : list state) : forall ps, length to = length ps ->
  sum (combine to ps) (fun '(_, p) => Q2R p) = sum ps (fun p => Q2R p).
Proof. induction to; intros [] [=]; simpl; [easy|]. now rewrite IHto. Qed.

Lemma choice_is_distribution size values rows move row :
  choice size (tabulate (fun _ => probabilities values) rows) move = Some row -> is_distribution size row.
Proof.
  destruct move as [to by_]. unfold choice, get_or. rewrite get_tabulate. destruct nth_error; [simpl|easy].
  destruct probabilities as [ps|] eqn:proper; [simpl|easy]. destruct andb eqn:fits; [|easy]. intros [= <-].
  apply probabilities_sum, andb_prop in proper as [signs one%Qeq_bool_eq%Qeq_eqR].
  apply andb_prop in fits as [lengths%Nat.eqb_eq within]. accepted. split.
  - intros t p edge. split; [eapply N.ltb_lt, within, in_combine_l, edge|].
    rewrite <- zero_real. eapply at_most_real, signs, in_combine_r, edge.
  - now rewrite sum_combine, <- total_real, one, one_real.
Qed.

Lemma instance_well_formed m point : (initial < state_count m)%N -> well_formed (instance m point).
Proof.
  split; [easy|..]; simpl; intros s; unfold choices_at, get_or; rewrite get_tabulate;
    (destruct nth_error; [simpl|easy]).
  - now intros ->.
  - destruct has; [easy|]. destruct all_some eqn:all; [|easy]. intros row inside.
    destruct (all_some_in _ _ _ _ all inside). eauto using choice_is_distribution.
Qed.

Theorem check_instance_sound m point M : check_instance m point = Some M -> M = instance m point /\ is_defined m point.
Proof.
  unfold check_instance. fold (instance m point). destruct reach as [everywhere|] eqn:search; [|easy].
  unfold and_then. destruct andb eqn:checked; [|easy]. intros [= <-].
  apply andb_prop in checked as [some%N.ltb_lt proper]. accepted. split; [easy|].
  split; [now apply instance_well_formed|]. intros s path none.
  apply (reach_all _ (fun _ => false)) with (found := everywhere), proper in path; try easy. now rewrite none in path.
Qed.
